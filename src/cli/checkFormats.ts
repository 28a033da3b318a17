import { dirname, resolve } from 'node:path';
import { planAgent } from '../agent/agentPlan.js';
import { isRecord } from '../base/values.js';
import { findRos } from '../host/environment/findRos.js';
import { parseLenientJson } from '../host/settings/parseLenientJson.js';
import { namespaceOf, type PluginSettings } from '../host/settings/pluginSettings.js';
import { readTextFile } from '../host/settings/readTextFile.js';
import { PackageIndex } from '../messages/definitions/PackageIndex.js';
import { TypeCatalog } from '../messages/definitions/TypeCatalog.js';
import { readRepublisherConfig, SECTIONS as REPUBLISHER_SECTIONS } from '../plugin/republisher/readConfig.js';
import {
  CONFIG_KEY,
  isMisspeltConfigKey,
  readAdapterConfig,
  SECTIONS as STREAM_SECTIONS,
} from '../plugin/streams/config/adapterConfig.js';
import { fillTemplates } from '../plugin/streams/config/fillTemplates.js';
import { messageOf } from '../protocol/errors.js';
import { COMPONENT_KINDS } from './componentKinds.js';

export interface Checked {
  format: 'agent-settings' | 'streams' | 'republisher';
  config: unknown;
  warnings: string[];
  /** Entries that would be disabled. */
  errors: string[];
  plugins?: PluginSettings[];
}

/** ROS is not started, but its definitions are read if they are on this computer. */
function contextOf(settings: PluginSettings): { namespace: string; types?: TypeCatalog; packages?: PackageIndex } {
  const environment = { ...process.env, ...settings.envVariables };
  const [namespace, install] = [namespaceOf(settings, environment), findRos(environment)];
  if (!install) return { namespace };
  const packages = new PackageIndex(install.libraryFolders);
  return { namespace, packages, types: new TypeCatalog(packages) };
}

/** A package that is missing here may well be on the robot. */
function sortOut(format: Checked['format'], config: unknown, warnings: string[], disabled: string[]): Checked {
  const isLocal = (text: string): boolean => text.includes('is not on LD_LIBRARY_PATH');
  return {
    format,
    config,
    warnings: [...warnings, ...disabled.filter(isLocal)],
    errors: disabled.filter((text): boolean => !isLocal(text)),
  };
}

function checkStreams(written: unknown, settings: PluginSettings): Checked {
  const context = {
    ...contextOf(settings),
    appConfig: settings.appConfig,
    warnings: new Array<string>(),
    disabled: new Array<string>(),
  };
  return sortOut('streams', readAdapterConfig(written, context), context.warnings, context.disabled);
}

function checkRepublisher(text: string, settings: PluginSettings): Checked {
  const { inputs, statics, warnings, disabled } = readRepublisherConfig(text, contextOf(settings));
  const shown = inputs.map((input): unknown => ({
    ...input,
    mappings: input.mappings.map((mapping): unknown => ({ ...mapping, render: undefined })),
  }));
  return sortOut('republisher', { inputs: shown, statics }, warnings, disabled);
}

function checkAgentSettings(text: string, folder: string): Checked {
  const { plugins, othersByKey, warnings } = planAgent(text, folder, COMPONENT_KINDS);
  const components = [
    ...plugins.map((settings): unknown => ({
      id: 'plugin',
      settings: { ...settings, rosbridge: settings.rosbridge && { ...settings.rosbridge, token: undefined } },
    })),
    ...[...othersByKey.values()].map(({ id, shown }): unknown => ({ id, settings: shown })),
  ];
  const checked: Checked = { format: 'agent-settings', config: { components }, warnings, errors: [], plugins };
  const include = (source: string, check: () => Checked): void => {
    try {
      const inner = check();
      for (const kind of ['warnings', 'errors'] as const)
        checked[kind].push(...inner[kind].map((line): string => `${source}: ${line}`));
    } catch (error) {
      checked.errors.push(messageOf(error));
    }
  };
  for (const settings of plugins) {
    const {
      ros2_adapter_configuration: inline,
      adapterConfigFile: streams,
      republisherConfigFile: republisher,
    } = settings;
    if (inline !== undefined) include(CONFIG_KEY, (): Checked => checkStreams(inline, settings));
    else if (streams !== undefined)
      include(streams, (): Checked => readTextFile(streams, (inner): Checked => checkStreams(inner, settings)));
    if (republisher !== undefined)
      include(republisher, (): Checked =>
        readTextFile(republisher, (inner): Checked => checkRepublisher(inner, settings)),
      );
  }
  return checked;
}

/** Tells the format from the content. `settings` give the namespace and the library path. */
export function checkFile(path: string, settings: PluginSettings): Checked {
  return readTextFile(path, (text): Checked => {
    const hasSection = new RegExp(`^[ \\t{]*["']?(${REPUBLISHER_SECTIONS.join('|')})["']?[ \\t]*:`, 'm').test(text);
    if (hasSection || /\.ya?ml$/i.test(path)) return checkRepublisher(text, settings);
    const parsed = parseLenientJson(fillTemplates(text, settings.appConfig ?? {}, []));
    const keys = isRecord(parsed) ? Object.keys(parsed) : ['components'];
    const isStreams =
      !keys.includes('components') &&
      (keys.length === 0 ||
        keys.some(isMisspeltConfigKey) ||
        [CONFIG_KEY, 'streams', ...STREAM_SECTIONS].some((key): boolean => keys.includes(key)));
    return isStreams ? checkStreams(text, settings) : checkAgentSettings(text, dirname(resolve(path)));
  });
}
