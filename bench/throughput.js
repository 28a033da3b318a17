// Measures one load: each subject in turn on the same traffic, and that several times over.
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { cpuMicros, memoryMb, nowMs, quantile, startScript, useNextDomain } from './rig.js';
import { SUBJECTS } from './subjects.js';

/** Long enough for V8 to have optimised each subject, as it has in a process that runs for months. It counts calls. */
const warmUpSeconds = ({ hz, topics }) => Math.min(60, Math.max(10, 3000 / hz / topics.length));
const LEAD_IN_SECONDS = 1;
const PIXELS = randomBytes(1_000_000).toString('base64');

function publishLine({ kind, type, topics }) {
  const now = nowMs();
  const stamp = { sec: Math.floor(now / 1000), nanosec: Math.floor((now % 1000) * 1e6) };
  const payload =
    kind === 'twist'
      ? { linear: { x: now, y: Math.random(), z: 0 }, angular: { x: 0, y: 0, z: Math.random() } }
      : {
          header: { stamp, frame_id: 'camera' },
          height: 1000,
          width: 1000,
          encoding: 'mono8',
          is_bigendian: 0,
          step: 1000,
          data: PIXELS,
        };
  return `${JSON.stringify({ jsonrpc: '2.0', method: 'publish', params: { uri: `/plugin_ros${topics[0]}`, meta: { 'ros.type': type }, payload } })}\n`;
}

async function sendDown(load, subject, seconds) {
  const count = Math.ceil(seconds * load.hz);
  for (let number = 0, started = nowMs(); number < count; number++) {
    await sleep(started + (number * 1000) / load.hz - nowMs());
    subject.stdin.write(publishLine(load));
  }
  return count;
}

/** Runs the traffic, and gathers what arrives until all has, or nothing more comes. */
async function burst(load, traffic, subject, seconds) {
  const isUp = load.direction === 'up';
  const before = cpuMicros(subject.pid);
  const sent = (await (isUp ? traffic.ask(seconds) : sendDown(load, subject, seconds))) * (load.copies ?? 1);
  const latencies = [];
  for (let quiet = 0; latencies.length < sent && quiet < (load.isSampled ? 1 : 10);) {
    await sleep(50);
    const arrived = isUp ? subject.latencies.splice(0) : await traffic.ask('');
    for (const latency of arrived) latencies.push(latency);
    quiet = arrived.length > 0 ? 0 : quiet + 1;
  }
  return { sent, latencies, cpu: cpuMicros(subject.pid) - before };
}

/** A subject with its own copy of the traffic, in its own domain, so that all stay warm and take turns. */
async function startSubject(load, name) {
  useNextDomain();
  const args = load.direction === 'up' ? ['publish', load.kind, load.topics.length, load.hz] : ['listen', load.kind];
  const traffic = await startScript('traffic.py', ...args);
  const subject = await SUBJECTS[name](load);
  // Discovery can take a whole announcement period.
  await sleep(4000);
  return {
    warmUp: () => burst(load, traffic, subject, warmUpSeconds(load)),
    async measure(seconds) {
      await burst(load, traffic, subject, LEAD_IN_SECONDS);
      const { sent, latencies, cpu } = await burst(load, traffic, subject, seconds);
      return {
        cpu: cpu / (load.isSampled ? sent : latencies.length),
        sent,
        latencies,
        memory: memoryMb(subject.pid, 'VmHWM'),
      };
    },
    stop: () => subject.stop().then(traffic.stop),
  };
}

export async function measureLoad(load, { repeats, seconds }) {
  const [started, runs] = [{}, {}];
  for (const name of load.subjects) [started[name], runs[name]] = [await startSubject(load, name), []];
  await Promise.all(Object.values(started).map(({ warmUp }) => warmUp()));
  for (let repeat = 0; repeat < repeats; repeat++)
    for (const name of load.subjects) runs[name].push(await started[name].measure(seconds));
  for (const { stop } of Object.values(started)) await stop();

  return Object.entries(runs).map(([name, results], index) => {
    const latencies = results.flatMap((result) => result.latencies);
    const sent = results.reduce((sum, result) => sum + result.sent, 0);
    const cpus = results.map(({ cpu }) => Math.round(cpu));
    // The machine's speed drifts, so each turn is compared with the plugin's turn just before it.
    const ratios = results.map(({ cpu }, turn) => cpu / runs.plugin[turn].cpu);
    return [
      index === 0 ? load.name : '',
      name,
      `${quantile(cpus, 0.5)} (${Math.min(...cpus)}–${Math.max(...cpus)})`,
      index > 0 ? quantile(ratios, 0.5).toFixed(2) : '',
      load.isSampled ? '' : `${((100 * latencies.length) / sent).toFixed(2)}%`,
      ...[0.5, 0.99].map((share) => (load.isSampled ? '' : (quantile(latencies, share) ?? NaN).toFixed(1))),
      Math.round(Math.max(...results.map(({ memory }) => memory))),
    ];
  });
}

export const COLUMNS = ['Load', 'Subject', 'CPU µs/message', '× plugin', 'Delivered', 'Median ms', 'p99 ms', 'Peak MB'];
