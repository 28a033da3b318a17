// Whether memory stays flat, and comes back, after large messages.
import { setTimeout as sleep } from 'node:timers/promises';
import { PluginClient } from '../dist/client/index.js';
import { env, memoryMb, startScript, useNextDomain } from './rig.js';

const SETTLE_MS = 30_000;

/** Returns the resident memory before `work`, when it has ended, and a while later. */
async function around(name, work) {
  useNextDomain();
  const robot = await startScript('quiet_robot.py', 'robot', 0, 0);
  const plugin = await PluginClient.spawn({ logLevel: 2, envVariables: env });
  const resident = () => Math.round(memoryMb(plugin.pid, 'VmRSS'));
  await plugin.request('topics/list');
  const before = resident();
  await work(plugin, robot);
  const after = resident();
  await sleep(SETTLE_MS);
  const result = `${before} MB before, ${after} after, ${resident()} after ${SETTLE_MS / 1000} s`;
  await Promise.all([plugin.close(), robot.stop()]);
  return [name, result];
}

function reading(query, count, megabytes, hz) {
  return async (plugin, robot) => {
    let arrived = 0;
    const sink = { onMessage: () => arrived++, onProblem: console.error };
    const unsubscribe = await plugin.subscribeRaw(plugin.uri(`/large${query}`), sink);
    await robot.ask(`large ${count} ${megabytes} ${hz}`);
    await sleep(1000);
    await unsubscribe();
    if (arrived < Math.min(count, count / hz)) throw new Error(`Only ${arrived} of the messages arrived.`);
  };
}

export const MEMORY = {
  'memory-clouds': () => around('Six messages of 20 MB, then unsubscribe', reading('', 6, 20, 1)),
  'memory-sampled': () => around('300 messages of 1 MB with int=1s', reading('?int=1s', 300, 1, 30)),
  'memory-calls': () =>
    around('300 calls with 1 MB each way', async (plugin) => {
      const payload = { map: { data: Array(1e6).fill(1) } };
      for (let call = 0; call < 300; call++) {
        await plugin.request('call', { uri: plugin.uri('/set_map'), payload });
        await plugin.request('call', { uri: plugin.uri('/get_map') });
      }
    }),
};
