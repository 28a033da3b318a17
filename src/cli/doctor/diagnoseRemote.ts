import { isRecord } from '../../base/values.js';
import { RemotePlugin } from '../../client/remote/RemotePlugin.js';
import type { RemoteSettings } from '../../client/remote/remoteSettings.js';
import { trusted } from '../../client/trusted.js';
import { messageOf } from '../../protocol/errors.js';
import { printAside } from '../print.js';
import type { Diagnosis } from './diagnose.js';
import { faultFromError, note } from './Finding.js';

async function examine(plugin: RemotePlugin): Promise<Diagnosis> {
  const asked = performance.now();
  const token = await plugin.request('token/get', {});
  const roundTripMs = Math.round(performance.now() - asked);
  // The robot's agent looks at its own ROS.
  const diagnosis = trusted<Diagnosis>(await plugin.request('doctor', {}));
  const info = await plugin.request('initialize', {}).catch((): void => undefined);
  diagnosis.link = { roundTripMs, readOnly: isRecord(info) && info.readOnly === true };
  const maxCommandAge = isRecord(token) ? Number(token.maxCommandAge) : NaN;
  if (!diagnosis.link.readOnly && 2 * roundTripMs > maxCommandAge)
    diagnosis.findings.push(
      note(
        `A round trip takes ${roundTripMs} ms, so commands may be refused as older than ${maxCommandAge} ms.`,
        "Forward less, or raise maxCommandAge in the agent's mqtt component.",
      ),
    );
  return diagnosis;
}

/** Not reaching the robot is a finding too. */
export async function diagnoseRemote(settings: RemoteSettings): Promise<Diagnosis> {
  let plugin: RemotePlugin | undefined;
  try {
    // A plugin that cannot start is just what is to be found.
    plugin = await RemotePlugin.connect(settings, { onLog: printAside }, false);
    return await examine(plugin);
  } catch (error) {
    return { domain: 'unknown', findings: [faultFromError(messageOf(error))] };
  } finally {
    await plugin?.close();
  }
}
