import { accessSync, constants } from 'node:fs';
import { lookup } from 'node:dns/promises';
import { quote } from '../base/values.js';
import { PluginClient } from '../client/PluginClient.js';
import { findRos } from '../host/environment/findRos.js';
import { environmentFaults, variableFaults } from '../host/environment/rosEnvironment.js';
import type { PluginSettings } from '../host/settings/pluginSettings.js';
import { messageOf } from '../protocol/errors.js';
import { asSecondPlugin } from './withPlugin.js';

function executableFaults({ plugin }: PluginSettings): string[] {
  try {
    if (plugin?.includes('/')) accessSync(plugin, constants.X_OK);
    return [];
  } catch (error) {
    return [`plugin: it cannot be run on this computer (${messageOf(error)}).`];
  }
}

/** With discovery off, the trial does not read them. */
async function peerFaults({ ROS_STATIC_PEERS: peers = '' }: Record<string, string>): Promise<string[]> {
  const fault = (peer: string): string[] => [
    `ROS_STATIC_PEERS names ${quote(peer)}, which is no address or known host. Correct it, and put ";" between peers.`,
  ];
  const check = (peer: string): Promise<string[]> =>
    /^[\w.:%-]+$/.test(peer)
      ? lookup(peer).then(
          (): string[] => [],
          (): string[] => fault(peer),
        )
      : Promise.resolve(fault(peer));
  return (await Promise.all(peers.split(';').filter(Boolean).map(check))).flat();
}

/** Only ROS and DDS know all that they refuse, so they are started for a moment, with discovery off. */
async function trialFaults(settings: PluginSettings, envVariables: Record<string, string>): Promise<string[]> {
  const lines: string[] = [];
  try {
    const trial = {
      ...asSecondPlugin(settings),
      plugin: undefined,
      ros2_adapter_configuration: undefined,
      adapterConfigFile: undefined,
      envVariables: { ...envVariables, ROS_AUTOMATIC_DISCOVERY_RANGE: 'OFF' },
    };
    await (await PluginClient.spawn(trial, { onLog: (line): unknown => lines.push(line) })).close();
    return [];
  } catch (error) {
    // What ROS itself has printed, as against our own log.
    const said = lines.findLast((line): boolean => /\w/.test(line) && !line.startsWith('{'));
    return [
      `The plugin does not start with these settings. ${messageOf(error)}${said ? ` ROS said: ${said.trim()}` : ''}`,
    ];
  }
}

/** What in these settings would keep the plugin from starting. The shell's own variables are no fault of the file. */
export async function startFaults(settings: PluginSettings): Promise<{ errors: string[]; warnings: string[] }> {
  const { envVariables } = settings;
  const warnings = executableFaults(settings);
  const install = findRos({ ...process.env, ...envVariables });
  if (!install)
    return {
      errors: variableFaults(envVariables),
      warnings: [...warnings, 'There is no ROS here to try the settings with.'],
    };
  const errors = [...environmentFaults(install, envVariables), ...(await peerFaults(envVariables))];
  const isShellSound = environmentFaults(install, { ...process.env, ...envVariables }).length === 0;
  return { errors: errors.length > 0 || !isShellSound ? errors : await trialFaults(settings, envVariables), warnings };
}
