import { isRecord } from '../../base/values.js';
import { PluginClient } from '../../client/PluginClient.js';
import type { RemoteSettings } from '../../client/remote/remoteSettings.js';
import { trusted } from '../../client/trusted.js';
import { messageOf } from '../../protocol/errors.js';
import { printAside } from '../print.js';
import type { Diagnosis } from './diagnose.js';
import { faultFromError, note } from './Finding.js';

async function examine(plugin: PluginClient): Promise<Diagnosis> {
  const asked = performance.now();
  const token = await plugin.relay('token/get', {});
  const roundTripMs = Math.round(performance.now() - asked);
  // The robot's agent looks at its own ROS.
  const diagnosis = trusted<Diagnosis>(await plugin.relay('doctor', {}));
  diagnosis.link = { roundTripMs, readOnly: 'readOnly' in plugin.info && plugin.info.readOnly === true };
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
  let plugin: PluginClient | undefined;
  try {
    plugin = await PluginClient.connect(settings, { onLog: printAside });
    return await examine(plugin);
  } catch (error) {
    return { domain: 'unknown', findings: [faultFromError(messageOf(error))] };
  } finally {
    await plugin?.close();
  }
}
