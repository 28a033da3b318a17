import { writeSync } from 'node:fs';
import { isatty } from 'node:tty';
import { findRos, NO_ROS } from '../host/environment/findRos.js';
import { packageVersion, PROGRAM } from '../host/environment/locations.js';
import { createLogger } from '../host/logging/logger.js';
import { Output } from '../host/logging/Output.js';
import { loadPluginSettings } from '../host/settings/agentSettings.js';
import type { PluginSettings } from '../host/settings/pluginSettings.js';
import { Plugin } from '../plugin/Plugin.js';
import { standardInput } from '../plugin/server/Input.js';
import { type Command, type Flags, UsageError } from './flags.js';
import { optimiseSooner } from './tuneV8.js';

const START_UP_MS = 400;

const HELP = `
Usage: ${PROGRAM} [--settings FILE [--name NAME]]
       ${PROGRAM} COMMAND [--help]
       ${PROGRAM} help [COMMAND]

With no command it is the plugin: JSON-RPC 2.0 on standard input and output, one request a line.

  --settings FILE   take the plugin component from an agent-settings.json, and initialise with it
  --name NAME       which plugin, if the file has several
  --ros-args -p use_sim_time:=true   stamp messages with the time on /clock
  --version         print the version

Commands:
  list       list topics, services and actions
  info       show who publishes and reads a topic
  describe   show the fields of a type or topic
  echo       print a topic's messages
  hz         measure a topic's rate
  bw         measure a topic's bandwidth
  pub        publish a message
  call       call a service or an action
  goal       follow or cancel a goal that was left running on a robot
  param      list, get or set a node's parameters
  view       serve a page that shows the robot's data live
  doctor     look for the usual faults
  check      check a config file, and print it as understood
  agent      keep the components of an agent-settings.json running
  republish  run the key=value republisher by itself
  rosbridge  serve rosbridge's protocol, for roslibjs and other existing clients
  demo       run a simulated robot, and talk to it through the plugin
  setup      install what the plugin needs, including a ROS 2 if there is none

The words of ros2 work too, such as "topic echo", "service call" and "interface show".

Example:
  echo '{"jsonrpc":"2.0","id":1,"method":"topics/list"}' | ${PROGRAM}
`;

async function serve(flags: Flags, outputDescriptor: number): Promise<void> {
  const [file, name] = [flags.text('settings'), flags.text('name')];
  if (file === undefined && name !== undefined) throw new UsageError('--name needs --settings.');
  // Loaded only if it is needed, since it brings a YAML parser.
  const overrides =
    flags.rosArguments.length > 0
      ? (await import('./rosArguments.js')).settingsFromRosArguments(flags.rosArguments)
      : undefined;
  const log = createLogger();
  const plugin = new Plugin(standardInput, new Output(outputDescriptor), log, overrides);
  try {
    if (file !== undefined) plugin.start((warnings): PluginSettings => loadPluginSettings(file, name, warnings));
    else if (!findRos(process.env)) throw new Error(NO_ROS);
  } catch (error) {
    plugin.refuseToStart(error);
  }
  setTimeout(optimiseSooner, START_UP_MS);
  if (isatty(0))
    log.info('Type one request a line, such as {"jsonrpc":"2.0","id":1,"method":"topics/list"}. Ctrl-D ends.');
}

export function pluginCommand(outputDescriptor: number): Command {
  return {
    help: HELP,
    values: ['settings', 'name'],
    switches: ['version'],
    takesRosArguments: true,
    async run(flags): Promise<undefined> {
      if (flags.has('version')) writeSync(outputDescriptor, `${packageVersion()}\n`);
      else await serve(flags, outputDescriptor);
    },
  };
}
