// The agent's uplink to a real mosquitto, which is in a network of its own at the far end of a cable.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { MqttClient } from 'mqtt';
import { EXECUTABLE } from '../dist/host/environment/locations.js';
import { requestLine } from '../dist/protocol/lines.js';
import { cpuMicros, env, isolation, memoryMb, quantile, startScript } from './rig.js';

const RPC = 'robots/r1/rpc/bench';
const DATA = 'robots/r1/data/plugin_ros/frames';
const shell = (text) => execFileSync('sh', ['-ec', text]);

async function until(probe) {
  while (!probe()) await sleep(50);
}

/** Runs `work` with a robot that publishes frames, and a way to start its agent. The cable is down at first. */
async function withUplink([frameBytes, hz], work) {
  if (!process.env.ROS_NETWORK_IS_PRIVATE) throw new Error('The uplink is measured only in a network namespace.');
  const folder = mkdtempSync(join(tmpdir(), 'uplink-bench-'));
  const file = (name, text) => (writeFileSync(join(folder, name), text), join(folder, name));
  const listeners = `listener 0 ${folder}/socket\nlistener 1883\nallow_anonymous true\nlog_dest stdout`;
  const config = file('mosquitto.conf', `user ${userInfo().username}\nmax_queued_messages 0\n${listeners}\n`);
  const children = [spawn('unshare', ['--net', 'mosquitto', '-c', config], { stdio: 'ignore' })];
  await until(() => readdirSync(folder).includes('socket'));
  const far = `nsenter --target ${children[0].pid} --net`;
  shell(`ip link add cable gso_max_segs 1 type veth peer name cable netns ${children[0].pid}
    ip address add 10.77.0.1/24 dev cable; ${far} ip address add 10.77.0.2/24 dev cable; ${far} ip link set cable up`);
  const app = new MqttClient(() => connect(`${folder}/socket`), { protocolVersion: 5 });
  const robot = await startScript('frames_robot.py', frameBytes, hz);
  const startAgent = (settings) => {
    const mqtt = { id: 'mqtt', settings: { url: 'mqtt://10.77.0.2', robotId: 'r1', ...settings } };
    const args = [
      'agent',
      '--settings',
      file('settings.json', JSON.stringify({ components: [{ id: 'plugin' }, mqtt] })),
    ];
    children.unshift(
      spawn(EXECUTABLE, args, { env: { LD_LIBRARY_PATH: env.LD_LIBRARY_PATH, ...isolation }, stdio: 'ignore' }),
    );
    return children[0];
  };
  try {
    return await work({ app, folder, startAgent, stopRobot: robot.stop });
  } finally {
    await Promise.all([app.endAsync(true), robot.stop()]);
    shell('ip link delete cable');
    for (const child of children) if (child.kill()) await once(child, 'exit');
    rmSync(folder, { recursive: true });
  }
}

function measureSlowLink() {
  return withUplink([30_000, 30], async ({ app, startAgent }) => {
    shell('ip link set cable up; tc qdisc add dev cable root tbf rate 1mbit burst 3000 limit 256000');
    startAgent({});
    const [ages, replies, repliesById] = [[], [], new Map()];
    await app.subscribeAsync(`${RPC}/response`);
    app.on('message', (_topic, payload) => {
      const { id, method, params, result } = JSON.parse(payload);
      if (method === 'message') ages.push(Date.now() - params.created);
      if (result) repliesById.set(id, performance.now());
    });
    let lastId = 0;
    const ask = (method, params) => (app.publish(`${RPC}/request`, requestLine(method, params, ++lastId)), lastId);
    await until(() => (ask('status'), repliesById.size > 0));
    ask('subscribe', { uri: '/plugin_ros/frames?int=100ms' });
    for (const started = performance.now(); performance.now() - started < 60_000; await sleep(500)) {
      const [asked, id] = [performance.now(), ask('status')];
      await until(() => repliesById.has(id));
      replies.push(repliesById.get(id) - asked);
    }
    const spread = (values) => `${Math.round(quantile(values, 0.5))} ms (worst ${Math.round(Math.max(...values))})`;
    return [
      '30 KB frames with int=100ms over 1 Mbit/s',
      `${(ages.length / 60).toFixed(1)} a second, ${spread(ages)} old; a reply takes ${spread(replies)}`,
    ];
  });
}

function measureSpool() {
  return withUplink([50_000, 400], async ({ app, folder, startAgent, stopRobot }) => {
    const directory = join(folder, 'spool');
    const settings = { forward: ['/frames'], spool: { directory, maxBytes: 2e9 } };
    const sizeOf = (name) => statSync(join(directory, name), { throwIfNoEntry: false })?.size ?? 0;
    const spooled = () =>
      readdirSync(folder).includes('spool') ? readdirSync(directory).reduce((sum, name) => sum + sizeOf(name), 0) : 0;
    const filling = startAgent(settings);
    const memories = [];
    for (const bytes of [1e8, 5e8, 1e9]) {
      await until(() => spooled() > bytes);
      memories.push(Math.round(memoryMb(filling.pid, 'VmRSS')));
    }
    await stopRobot();
    filling.kill('SIGKILL');
    await app.subscribeAsync(DATA);
    let [count, gaps] = [0, 0];
    app.on(
      'message',
      (_topic, payload) =>
        (gaps += Number(/"seq":(\d+)/.exec(payload.toString('latin1', 0, 100))[1]) === ++count ? 0 : 1),
    );
    shell('ip link set cable up');
    const [started, sending] = [performance.now(), startAgent(settings)];
    await until(() => spooled() < 100);
    const [seconds, cpu] = [(performance.now() - started) / 1000, cpuMicros(sending.pid) / 1e6];
    await sleep(1000);
    return [
      'A spool of 1 GB, after kill -9',
      `the agent has ${memories.join(', ')} MB at 0.1, 0.5 and 1 GB; ${count} messages with ${gaps} out of place are sent ` +
        `in ${seconds.toFixed(0)} s and ${cpu.toFixed(0)} s of CPU, within ${Math.round(memoryMb(sending.pid, 'VmHWM'))} MB`,
    ];
  });
}

export const UPLINK = { 'slow-link': measureSlowLink, spool: measureSpool };
