import { PROGRAM } from '../host/environment/locations.js';
import { createLogger, setLogLevel } from '../host/logging/logger.js';
import { loadPluginSettings } from '../host/settings/agentSettings.js';
import { namespaceOf, readPluginSettings } from '../host/settings/pluginSettings.js';
import { Bridge } from '../plugin/Bridge.js';
import { ExitCode, onStopSignal } from '../plugin/stopSignals.js';
import { messageOf } from '../protocol/errors.js';
import { absoluteName } from '../protocol/rosNames.js';
import { type Command, UsageError } from './flags.js';
import { ignoredWarnings, parameterFor, parseRosArguments, remappingsFor } from './rosArguments.js';
import { optimiseSooner } from './tuneV8.js';

const FLUSH_MS = 1000;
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
    const [settingsFile, log] = [flags.text('settings'), createLogger()];
    const warnings = ignoredWarnings(parsed.ignored);
    const base =
      settingsFile === undefined
        ? readPluginSettings({}, [])
        : loadPluginSettings(settingsFile, flags.text('name'), warnings);
    const name = remappingsFor(parsed, NODE_NAME).get('__node') ?? NODE_NAME;
    const remappings = remappingsFor(parsed, name);
    const settings = { ...base, name, ROS_NAMESPACE: remappings.get('__ns') ?? base.ROS_NAMESPACE };
    // A file that was written for the original names its node.
    const names = name === NODE_NAME ? [name, 'inorbit_republisher'] : [name];
    const elsewhere: string[] = [];
    const config = parameterFor(
      parsed,
      'config',
      names.map((each): string => absoluteName(each, namespaceOf(settings, process.env))),
      elsewhere,
    );
    const file = flags.words[0] ?? (typeof config === 'string' ? config : base.republisherConfigFile);
    if (file === undefined) throw new UsageError(['FILE is missing.', ...elsewhere].join(' '));
    warnings.push(...elsewhere);
    setLogLevel(log, base.logLevel);
    let bridge: Bridge | undefined;
    const exit = (code: number): never => {
      bridge?.close();
      return process.exit(code);
    };
    try {
      const started = new Bridge(settings, log);
      bridge = started;
      const resolve = (topic: string): string => absoluteName(topic, started.ros.namespace);
      warnings.push(
        ...started.loadRepublisher(
          file,
          new Map([...remappings].map(([from, to]): [string, string] => [resolve(from), resolve(to)])),
        ),
      );
      for (const warning of warnings) log.warn(warning);
      started.startMetrics((): number => 0);
      onStopSignal(
        log,
        (code): void => void started.finish(AbortSignal.timeout(FLUSH_MS)).finally((): never => exit(code)),
      );
      void started.discover().then((): void => {
        started.run((): void => undefined);
        optimiseSooner();
      });
    } catch (error) {
      log.fatal(`The republisher cannot start. ${messageOf(error)}`);
      exit(ExitCode.cannotStart);
    }
  },
};
