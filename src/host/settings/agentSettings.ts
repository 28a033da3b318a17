import { dirname, resolve } from 'node:path';
import type { FromSchema } from '../../base/FromSchema.js';
import { suggest } from '../../base/suggest.js';
import { isRecord, quote } from '../../base/values.js';
import { knownKey, LenientCheck } from './LenientCheck.js';
import { parseLenientJson } from './parseLenientJson.js';
import { DEFAULT_SETTINGS, type PluginSettings, readPluginSettings } from './pluginSettings.js';
import { readTextFile } from './readTextFile.js';

const SCHEMA = {
  type: 'object',
  description: 'an object with a "components" array',
  properties: {
    components: {
      type: 'array',
      items: {
        type: 'object',
        properties: { id: { type: 'string' }, enabled: { type: 'boolean' }, settings: {} },
        required: ['id'],
        additionalProperties: false,
      },
    },
  },
  required: ['components'],
  // An agent keeps its own settings in the same file.
  additionalProperties: true,
} as const;

export interface Component {
  id: string;
  enabled: boolean;
  settings: unknown;
}

const check = new LenientCheck<FromSchema<typeof SCHEMA>>(SCHEMA, ['enabled', 'disabled', 'settings']);

/** The components of an `agent-settings.json`. One component pasted by itself counts as a whole file. */
export function parseComponents(text: string, warnings: string[]): Component[] {
  const parsed = parseLenientJson(text);
  const file = isRecord(parsed) && 'id' in parsed && !('components' in parsed) ? { components: [parsed] } : parsed;
  return check
    .check(file, warnings)
    .components.map(({ id, enabled = true, settings = {} }): Component => ({ id, enabled, settings }));
}

export function nameOf({ settings }: Component): string {
  const [, name] =
    Object.entries(isRecord(settings) ? settings : {}).find(([key]): boolean => knownKey(key, ['name']) === 'name') ??
    [];
  return typeof name === 'string' ? name : DEFAULT_SETTINGS.name;
}

function choosePlugin(components: Component[], name: string | undefined): Component {
  const plugins = components.filter((component): boolean => component.id === 'plugin');
  if (plugins.length === 0) throw new Error('it has no component with "id": "plugin". Add one');
  const named = plugins.filter((plugin): boolean => name === undefined || nameOf(plugin) === name);
  if (named.length === 0)
    throw new Error(`no plugin is named ${quote(name ?? '')}. ${suggest(name ?? '', plugins.map(nameOf))}`);
  const [chosen, ...others] = named.filter((plugin): boolean => plugin.enabled);
  if (!chosen) throw new Error('its plugin component is disabled. Set "enabled": true');
  if (others.length > 0)
    throw new Error(`it has several plugins (${[chosen, ...others].map(nameOf).join(', ')}). Choose one with --name`);
  return chosen;
}

/** The checked settings of a plugin component. Relative paths in them start at the folder of their file. */
export function pluginSettingsOf(component: Component, folder: string, warnings: string[]): PluginSettings {
  const settings = readPluginSettings(component.settings, warnings);
  if (settings.plugin?.includes('/')) settings.plugin = resolve(folder, settings.plugin);
  for (const key of ['adapterConfigFile', 'republisherConfigFile'] as const)
    if (settings[key] !== undefined) settings[key] = resolve(folder, settings[key]);
  const { rosbridge } = settings;
  for (const key of ['certfile', 'keyfile'] as const)
    if (rosbridge?.[key]) rosbridge[key] = resolve(folder, rosbridge[key]);
  return settings;
}

/** The checked settings of the file's one enabled plugin, or of the one with that name. */
export function loadPluginSettings(path: string, name?: string, warnings: string[] = []): PluginSettings {
  return readTextFile(path, (text): PluginSettings =>
    pluginSettingsOf(choosePlugin(parseComponents(text, warnings), name), dirname(path), warnings),
  );
}
