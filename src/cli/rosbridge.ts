import { PROGRAM } from '../host/environment/locations.js';
import { namespaceOf } from '../host/settings/pluginSettings.js';
import { readTextFile } from '../host/settings/readTextFile.js';
import { listOf, readRosbridgeSettings } from '../host/settings/rosbridgeSettings.js';
import { absoluteName } from '../protocol/rosNames.js';
import type { Command, Flags } from './flags.js';
import { ignoredWarnings, parseRosArguments, readSimTime } from './rosArguments.js';
import { rosbridgeParameters } from './rosbridgeParameters.js';
import { nodeSettings, runAlone } from './runAlone.js';

function fromFlags(flags: Flags): Record<string, unknown> {
  const tokenFile = flags.text('token-file');
  const list = (name: string): string[] | undefined =>
    flags.all(name).length > 0 ? flags.all(name).flatMap((text): string[] => listOf(text) ?? []) : undefined;
  return {
    port: flags.wholeNumber('port', 0, 65_535),
    address: flags.text('address'),
    open: flags.has('open') || undefined,
    read_only: flags.has('read-only') || undefined,
    token: tokenFile === undefined ? flags.text('token') : readTextFile(tokenFile, readToken),
    allow_origin: list('allow-origin'),
    deadman: list('deadman'),
  };
}

function readToken(text: string): string {
  if (text.trim() === '') throw new Error('it is empty, so it would let everyone in');
  return text.trim();
}

export const command: Command = {
  help: `
Usage: ${PROGRAM} rosbridge [--port 9090] [--address A] [--settings FILE [--name NAME]] [--ros-args …]

Serves rosbridge's protocol on a WebSocket, until SIGINT or SIGTERM. By default only this computer can connect.

  --port N                 9090 by default
  --address A              the address to listen on, such as 0.0.0.0
  --allow-origin URL       let a page of this site connect, such as https://app.example
  --open                   as rosbridge does: listen on every interface, and let any page connect
  --token TEXT             ask for ?token=TEXT in the URL; or read it with --token-file FILE
  --read-only              refuse whatever publishes, calls, hosts or sets
  --deadman TOPIC=INTERVAL stop the robot if commands on this topic cease, and refuse those that were held up
  --ros-args               rosbridge's own parameters, with -p NAME:=VALUE or --params-file FILE

Example:
  ${PROGRAM} rosbridge --deadman /cmd_vel=500ms --ros-args -p "topics_glob:=[/cmd_vel, /odom]"
`,
  values: ['settings', 'name', 'port', 'address', 'allow-origin', 'token', 'token-file', 'deadman'],
  switches: ['open', 'read-only'],
  takesRosArguments: true,
  run(flags): undefined {
    const parsed = parseRosArguments(flags.rosArguments, 'all');
    const topicRules = parsed.remappings.filter(({ from }): boolean => !from.startsWith('__'));
    const warnings = ignoredWarnings([
      ...parsed.ignored,
      ...topicRules.map(({ from, to }): string => `${from}:=${to}`),
    ]);
    const base = nodeSettings(flags, parsed, 'rosbridge_websocket', warnings);
    const [node = '', rosapi = ''] = [base.name, 'rosapi'].map((name): string =>
      absoluteName(name, namespaceOf(base, process.env)),
    );
    const given = [...rosbridgeParameters(parsed, node, rosapi, warnings), ...Object.entries(fromFlags(flags))];
    const { use_sim_time: simTime, ...written } = Object.fromEntries(
      given.filter(([, value]): boolean => value !== undefined),
    );
    const rosbridge = readRosbridgeSettings({ ...base.rosbridge, ...written }, warnings);
    const settings = { ...base, rosbridge, use_sim_time: readSimTime(simTime) ?? base.use_sim_time };
    runAlone('rosbridge', settings, (bridge): string[] => {
      bridge.loadRosbridge();
      return warnings;
    });
  },
};
