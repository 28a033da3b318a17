import { PROGRAM } from '../host/environment/locations.js';
import { namespaceOf } from '../host/settings/pluginSettings.js';
import { absoluteName } from '../protocol/rosNames.js';
import { type Command, UsageError } from './flags.js';
import { ignoredWarnings, parameterFor, parseRosArguments, remappingsFor } from './rosArguments.js';
import { nodeSettings, runAlone } from './runAlone.js';

const NODE_NAME = 'republisher';

export const command: Command = {
  help: `
Usage: ${PROGRAM} republish FILE [--settings FILE [--name NAME]]
       ${PROGRAM} republish --ros-args -p config:=FILE

Runs the key=value republisher by itself, with no agent and no standard input, until SIGINT or SIGTERM.
After --ros-args it also takes --params-file, and -r to remap a topic, __node or __ns.

Example:
  ${PROGRAM} republish republisher.yaml
`,
  values: ['settings', 'name'],
  words: ['[FILE]'],
  takesRosArguments: true,
  run(flags): undefined {
    const parsed = parseRosArguments(flags.rosArguments);
    const warnings = ignoredWarnings(parsed.ignored);
    const settings = { ...nodeSettings(flags, parsed, NODE_NAME, warnings), rosbridge: undefined };
    const resolve = (name: string): string => absoluteName(name, namespaceOf(settings, process.env));
    // A file that was written for the original names its node.
    const names = settings.name === NODE_NAME ? [NODE_NAME, 'inorbit_republisher'] : [settings.name];
    const elsewhere: string[] = [];
    const config = parameterFor(parsed, 'config', names.map(resolve), elsewhere);
    const file = flags.words[0] ?? (typeof config === 'string' ? config : settings.republisherConfigFile);
    if (file === undefined) throw new UsageError(['FILE is missing.', ...elsewhere].join(' '));
    const rules = [...remappingsFor(parsed, settings.name)].map(([from, to]): [string, string] => [
      resolve(from),
      resolve(to),
    ]);
    runAlone('The republisher', settings, (bridge): string[] => [
      ...warnings,
      ...elsewhere,
      ...bridge.loadRepublisher(file, new Map(rules)),
    ]);
  },
};
