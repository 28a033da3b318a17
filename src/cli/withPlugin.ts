import { OwedDuties } from '../agent/OwedDuties.js';
import { PluginClient } from '../client/PluginClient.js';
import { PROGRAM } from '../host/environment/locations.js';
import { parseLogLine } from '../host/logging/relayLogLine.js';
import { loadPluginSettings } from '../host/settings/agentSettings.js';
import { type PluginSettings, readPluginSettings } from '../host/settings/pluginSettings.js';
import { messageOf } from '../protocol/errors.js';
import type { Duties } from '../protocol/params.js';
import type { Command, Flags } from './flags.js';
import { printAside } from './print.js';
import { BROKER_FLAGS, BROKER_HELP, remoteSettingsOf } from './remoteFlags.js';

const FATAL = 60;
export const HIDDEN_FLAGS = ['include-hidden-topics', 'include-hidden-services'];

/** Adds the options that choose a plugin, and `--json`, to a command, and builds its help. */
export function withCommonOptions({
  usage,
  about,
  options = '',
  example,
  ...command
}: Omit<Command, 'help'> & { usage: string; about: string; options?: string; example: string }): Command {
  return {
    ...command,
    values: ['settings', 'name', 'robot', ...BROKER_FLAGS, ...(command.values ?? [])],
    switches: ['json', ...(command.switches ?? [])],
    help: `
Usage: ${PROGRAM} ${usage}

${about.trim()}
${options.trimEnd()}
  --settings FILE   use the plugin component of this agent-settings.json
  --name NAME       which plugin, if there are several
  --json            print JSON, not a table

For a robot elsewhere:
  --robot ID               its robotId
${BROKER_HELP}

Example:
  ${PROGRAM} ${example}`,
  };
}

export function settingsOf(flags: Flags): PluginSettings {
  const [file, name] = [flags.text('settings'), flags.text('name')];
  if (file === undefined) return readPluginSettings(name === undefined ? {} : { name }, []);
  const warnings: string[] = [];
  const settings = loadPluginSettings(file, name, warnings);
  for (const warning of warnings) console.error(`Warning: ${warning}`);
  return settings;
}

/** The settings for a second, short-lived plugin, beside the one that an agent may be running. */
export function asSecondPlugin(settings: PluginSettings): PluginSettings {
  return {
    ...settings,
    logLevel: Math.min(settings.logLevel, 3),
    republisherConfigFile: undefined,
    rosbridge: undefined,
    metrics: undefined,
  };
}

function showLogLine(line: string): void {
  const { level, text } = parseLogLine(line);
  // A fatal error also comes as the reply.
  if (level < FATAL) printAside(text);
}

async function fulfil(duties: Duties, spawn: () => Promise<PluginClient>): Promise<void> {
  printAside('The plugin was killed, so another is started to send its stops and cancel its goals.');
  const successor = await spawn();
  await Promise.all([successor.request('duties/fulfil', duties), successor.close()]);
}

export async function withSpawnedPlugin<Result>(
  settings: PluginSettings,
  work: (plugin: PluginClient) => Promise<Result>,
): Promise<Result> {
  const duties = new OwedDuties();
  const spawn = (): Promise<PluginClient> =>
    PluginClient.spawn(asSecondPlugin(settings), { onLog: showLogLine, onDuty: duties.follow });
  const plugin = await spawn();
  try {
    return await work(plugin);
  } finally {
    await plugin.close();
    if (plugin.wasKilled && duties.inherit())
      await fulfil(duties.inherited(), spawn).catch((error: unknown): void =>
        printAside(`The robot may still be moving. ${messageOf(error)}`),
      );
  }
}

/** With `--broker` the plugin is a robot's, and otherwise it is spawned for this command. */
export async function withPlugin<Result>(
  flags: Flags,
  work: (plugin: PluginClient) => Promise<Result>,
): Promise<Result> {
  const remote = remoteSettingsOf(flags);
  const showsHidden = HIDDEN_FLAGS.some((flag): boolean => flags.has(flag));
  if (!remote) return withSpawnedPlugin({ ...settingsOf(flags), ...(showsHidden && { includeHidden: true }) }, work);
  if (showsHidden) printAside('A robot elsewhere lists hidden names only if its own includeHidden is set.');
  const plugin = await PluginClient.connect(remote, { onLog: printAside });
  try {
    return await work(plugin);
  } finally {
    await plugin.close();
  }
}
