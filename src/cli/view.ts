import { Plugins } from '../agent/Plugins.js';
import { robotSite } from '../agent/viewer/robotSite.js';
import { startViewer } from '../agent/viewer/startViewer.js';
import { readViewerSettings, type ViewerSettings } from '../agent/viewer/viewerSettings.js';
import { PROGRAM } from '../host/environment/locations.js';
import { createLogger, type Logger } from '../host/logging/logger.js';
import type { PluginSettings } from '../host/settings/pluginSettings.js';
import { type Command, type Flags, UsageError } from './flags.js';
import { BROKER_FLAGS, BROKER_HELP, brokerSettingsOf } from './remoteFlags.js';
import { untilStopped } from './untilStopped.js';
import { asSecondPlugin, settingsOf } from './withPlugin.js';

export const VIEW_FLAGS = { values: ['port', 'host', 'public-url'], switches: ['read-only'] };

function prepare(flags: Flags): [ViewerSettings, Promise<void>, Logger] {
  const [host, port] = [flags.text('host'), flags.wholeNumber('port', 0, 65_535)];
  const written = { host, port, publicUrl: flags.text('public-url'), readOnly: flags.has('read-only') };
  if (written.publicUrl !== undefined && !port)
    throw new UsageError('--public-url needs the --port that the proxy passes on to.');
  return [readViewerSettings(written, []), untilStopped(), Object.assign(createLogger(), { level: 'warn' })];
}

/** Serves the page of all robots on a broker until the process is told to stop. */
async function viewFleet(written: object, flags: Flags): Promise<void> {
  const [viewing, stopped, log] = prepare(flags);
  const { openFleetSite } = await import('../agent/viewer/fleet/openFleetSite.js');
  const site = await openFleetSite(written, viewing, log);
  try {
    const { address, stop } = await startViewer(viewing, site);
    const robot = flags.text('robot');
    const page = robot === undefined ? '' : `robot?id=${encodeURIComponent(robot)}`;
    console.log(`The viewer is at ${address}${page}\nCtrl-C ends it.`);
    await stopped;
    await stop();
  } finally {
    await site.close();
  }
}

/** Runs a plugin and the viewer until the process is told to stop. */
export async function view(settings: PluginSettings, flags: Flags): Promise<void> {
  const [viewing, stopped, log] = prepare(flags);
  const plugins = new Plugins(log);
  const { address, stop } = await startViewer(viewing, robotSite(plugins, viewing, log));
  await plugins.configure([asSecondPlugin(settings)]);
  console.log(`The viewer is at ${address}\nCtrl-C ends it.`);
  await stopped;
  await Promise.all([stop(), plugins.configure([])]);
}

export const command: Command = {
  help: `
Usage: ${PROGRAM} view [--settings FILE [--name NAME] | --broker URL [--robot ID]] [--port N] [--host HOST] [--read-only]

Serves a page that shows the robot's data live, and prints its address. Whoever has that address can move the robot.
With --broker the page lists every robot on that broker, and opens any of them.

  --port N      a free one by default
  --host HOST   127.0.0.1 by default. Any other lets the network in, unencrypted; prefer an SSH tunnel
  --read-only   refuse whatever writes to the robot
  --public-url URL   the address that browsers open, if a proxy is in front

${BROKER_HELP}

Example:
  ${PROGRAM} view --settings agent-settings.json --port 8642
`,
  values: ['settings', 'name', 'robot', ...BROKER_FLAGS, ...VIEW_FLAGS.values],
  switches: VIEW_FLAGS.switches,
  async run(flags): Promise<number> {
    const broker = brokerSettingsOf(flags);
    if (!broker && flags.text('robot') !== undefined) throw new UsageError('--robot needs --broker URL.');
    await (broker ? viewFleet(broker, flags) : view(settingsOf(flags), flags));
    return 0;
  },
};
