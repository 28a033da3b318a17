import { createLogger, setLogLevel } from '../host/logging/logger.js';
import { loadPluginSettings } from '../host/settings/agentSettings.js';
import { type PluginSettings, readPluginSettings } from '../host/settings/pluginSettings.js';
import { Bridge } from '../plugin/Bridge.js';
import { ExitCode, onStopSignal, onSuspend } from '../plugin/stopSignals.js';
import { messageOf } from '../protocol/errors.js';
import type { Flags } from './flags.js';
import { remappingsFor, type RosArguments } from './rosArguments.js';
import { optimiseSooner } from './tuneV8.js';

const FLUSH_MS = 1000;

/** The settings of a node that runs by itself, with its name and namespace as `--ros-args` has remapped them. */
export function nodeSettings(flags: Flags, parsed: RosArguments, ownName: string, warnings: string[]): PluginSettings {
  const file = flags.text('settings');
  const base = file === undefined ? readPluginSettings({}, []) : loadPluginSettings(file, flags.text('name'), warnings);
  const name = remappingsFor(parsed, ownName).get('__node') ?? ownName;
  return { ...base, name, ROS_NAMESPACE: remappingsFor(parsed, name).get('__ns') ?? base.ROS_NAMESPACE };
}

/** Runs the ROS side with no agent, until a signal. `prepare` returns the warnings to log. */
export function runAlone(what: string, settings: PluginSettings, prepare: (bridge: Bridge) => string[]): void {
  const log = createLogger();
  setLogLevel(log, settings.logLevel);
  let bridge: Bridge | undefined;
  const exit = (code: number): never => {
    bridge?.close();
    return process.exit(code);
  };
  const refuse = (error: unknown): void => {
    log.fatal(`${what} cannot start. ${messageOf(error)}`);
    exit(ExitCode.cannotStart);
  };
  try {
    const started = (bridge = new Bridge(settings, log));
    for (const warning of prepare(started)) log.warn(warning);
    started.startMetrics((): number => 0);
    onStopSignal(
      log,
      (code): void => void started.finish(AbortSignal.timeout(FLUSH_MS)).finally((): never => exit(code)),
    );
    onSuspend((): void => started.publishers.sendStopsNow());
    started
      .discover()
      .then((): Promise<void> => started.run((): void => undefined))
      .then(optimiseSooner, refuse);
  } catch (error) {
    refuse(error);
  }
}
