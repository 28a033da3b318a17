import { dirname, resolve } from 'node:path';
import { isRecord } from '../base/values.js';
import type { RemoteSettings } from '../client/remote/remoteSettings.js';
import { trusted } from '../client/trusted.js';
import { parseLenientJson } from '../host/settings/parseLenientJson.js';
import { readTextFile } from '../host/settings/readTextFile.js';
import { type Flags, UsageError } from './flags.js';

const SETTINGS_BY_FLAG = { broker: 'url', username: 'username', 'password-file': 'passwordFile', 'ca-file': 'caFile' };

export const BROKER_FLAGS = [...Object.keys(SETTINGS_BY_FLAG), 'broker-settings'];

export const BROKER_HELP = `  --broker URL             the MQTT broker, such as mqtts://broker.example
  --username NAME          your login there, with --password-file FILE
  --ca-file FILE           the authority that signed the broker's certificate
  --broker-settings FILE   a JSON object with these or any other broker settings, such as certFile or topicPrefix`;

function readSettingsFile(file: string): Record<string, unknown> {
  return readTextFile(file, (text): Record<string, unknown> => {
    const settings = parseLenientJson(text);
    if (!isRecord(settings)) throw new Error('it must be a JSON object, such as {"url": "mqtts://broker.example"}');
    return Object.fromEntries(
      Object.entries(settings).map(([key, value]): [string, unknown] => [
        key,
        /file$/i.test(key) && typeof value === 'string' ? resolve(dirname(file), value) : value,
      ]),
    );
  });
}

/** The broker settings that the flags give, unchecked, or nothing if they name no broker. A flag overrides the file. */
export function brokerSettingsOf(flags: Flags): Record<string, unknown> | undefined {
  const given = BROKER_FLAGS.filter((flag): boolean => flags.text(flag) !== undefined);
  if (given.length === 0) return undefined;
  if (flags.text('settings') !== undefined)
    throw new UsageError(
      `--settings is for a plugin on this computer, and --${given[0] ?? ''} for a robot elsewhere. Keep one.`,
    );
  const file = flags.text('broker-settings');
  const settings = file === undefined ? {} : readSettingsFile(file);
  if (given.includes('password-file')) delete settings.password;
  for (const [flag, key] of Object.entries(SETTINGS_BY_FLAG)) settings[key] = flags.text(flag) ?? settings[key];
  if (settings.url === undefined) throw new UsageError('--broker URL is missing.');
  return settings;
}

export function remoteSettingsOf(flags: Flags): RemoteSettings | undefined {
  const [settings, robot] = [brokerSettingsOf(flags), flags.text('robot')];
  // Without this check, a command that was meant for another robot would move this one.
  if (!settings && robot !== undefined) throw new UsageError('--robot needs --broker URL.');
  if (!settings) return undefined;
  const robotId = robot ?? settings.robotId;
  if (robotId === undefined) throw new UsageError('--robot ID is missing.');
  // `PluginClient.connect` checks them.
  return trusted({ ...settings, robotId, name: flags.text('name') ?? settings.name });
}
