// What the plugin costs when nothing flows: idling on a large graph, and starting with a long library path.
import { once } from 'node:events';
import { copyFileSync, cpSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { cpuMicros, env, install, memoryMb, quantile, startPlugin, startScript } from './rig.js';

const TOPICS = 200;
const PACKAGES = 200;
/** V8 compiles the polling code meanwhile. */
const SETTLE_SECONDS = 30;
const IDLE_SECONDS = 60;

export async function measureIdle() {
  const traffic = await startScript('traffic.py', 'publish', 'odometry', TOPICS, 1);
  const plugin = startPlugin();
  plugin.stdout.resume();
  await sleep(SETTLE_SECONDS * 1000);
  const before = cpuMicros(plugin.pid);
  await sleep(IDLE_SECONDS * 1000);
  const percent = (cpuMicros(plugin.pid) - before) / IDLE_SECONDS / 1e4;
  const memory = memoryMb(plugin.pid, 'VmRSS');
  await Promise.all([plugin.stop(), traffic.stop()]);
  return [
    `Idle for ${IDLE_SECONDS} s on ${TOPICS} topics`,
    `${percent.toFixed(2)}% of a core, ${Math.round(memory)} MB`,
  ];
}

export async function measureStart() {
  // A prefix for each package, ahead of ROS on the path, as colcon lays a workspace out.
  const workspace = mkdtempSync(join(tmpdir(), 'ros2-plugin-bench-'));
  const folders = Array.from({ length: PACKAGES }, (_item, index) => {
    const [name, lib] = [`package${index}`, join(workspace, `package${index}`, 'lib')];
    mkdirSync(lib, { recursive: true });
    copyFileSync(
      join(install.prefix, 'lib/libstd_srvs__rosidl_typesupport_c.so'),
      join(lib, `lib${name}__rosidl_typesupport_c.so`),
    );
    cpSync(join(install.prefix, 'share/std_srvs/srv'), join(lib, '../share', name, 'srv'), { recursive: true });
    return lib;
  });
  const times = [];
  for (let repeat = 0; repeat < 11; repeat++) {
    const started = performance.now();
    const plugin = startPlugin({}, [...folders, env.LD_LIBRARY_PATH].join(':'));
    const [reply] = await once(plugin.stdout, 'data');
    if (!reply.includes('protocolVersion')) throw new Error(`The plugin did not start: ${reply}`);
    times.push(Math.round(performance.now() - started));
    await plugin.stop();
  }
  rmSync(workspace, { recursive: true });
  return [
    `Spawn to the initialize reply, ${PACKAGES} packages`,
    `${quantile(times, 0.5)} ms (${Math.min(...times)}–${Math.max(...times)})`,
  ];
}
