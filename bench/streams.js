// What a heavy stream costs, and how long it holds up a 100 Hz heartbeat that shares the plugin with it.
import { setTimeout as sleep } from 'node:timers/promises';
import { requestLine } from '../dist/protocol/lines.js';
import { cpuMicros, quantile, onLineHeads, startPlugin, startScript, useNextDomain } from './rig.js';
import { latencyOf } from './subjects.js';

const SECONDS = 15;

export async function measureStream(name, kind, hz) {
  useNextDomain();
  const [heavy, heart] = await Promise.all([
    startScript('traffic.py', 'publish', kind, 1, hz),
    startScript('traffic.py', 'publish', 'odometry', 1, 100),
  ]);
  const plugin = startPlugin({
    ros2_adapter_configuration: { subscribers: [{ ros2_topic: `/${kind}0`, formant_stream: 'heavy' }] },
  });
  for (const path of ['@streams/heavy', 'odometry0'])
    plugin.stdin.write(requestLine('subscribe', { uri: `/plugin_ros/${path}` }));
  let [delays, datapoints] = [[], 0];
  onLineHeads(plugin.stdout, (head) => {
    if (head.includes('"seq"') && head.includes('@streams')) datapoints++;
    else if (latencyOf(head)) delays.push(latencyOf(head));
  });
  const run = async (seconds) => {
    [delays, datapoints] = [[], 0];
    const before = cpuMicros(plugin.pid);
    const [sent] = await Promise.all([heavy.ask(seconds), heart.ask(seconds)]);
    await sleep(500);
    return { sent, cpu: cpuMicros(plugin.pid) - before };
  };
  await sleep(4000);
  await run(4);
  const first = quantile(delays, 1).toFixed(1);
  const { sent, cpu } = await run(SECONDS);
  await Promise.all([plugin.stop(), heavy.stop(), heart.stop()]);
  const [median, worst] = [0.5, 1].map((share) => quantile(delays, share).toFixed(1));
  return [
    name,
    `${datapoints} of ${sent} sent up, ${(cpu / datapoints / 1000).toFixed(1)} ms of CPU each; heartbeat ${median} ms, at worst ${worst} ms, and ${first} ms around the first`,
  ];
}
