import { quote } from '../base/values.js';
import type { Logger } from '../host/logging/logger.js';
import { type Component, nameOf, parseComponents, pluginSettingsOf } from '../host/settings/agentSettings.js';
import { MetricsPlaces } from '../host/settings/MetricsPlaces.js';
import type { PluginSettings } from '../host/settings/pluginSettings.js';
import { messageOf } from '../protocol/errors.js';
import type { Plugins } from './Plugins.js';

/** A component other than a plugin, checked and ready to start. */
export interface PlannedComponent {
  /** Its settings as understood, without secrets. */
  shown: unknown;
  /** Resolves with the way to stop it. */
  start(plugins: Plugins, log: Logger): Promise<() => Promise<void>>;
}

export interface ComponentContext {
  /** Where relative paths start. */
  folder: string;
  /** Of every plugin in the file, the enabled ones first. */
  pluginNames: string[];
  metricsPlaces: MetricsPlaces;
  warnings: string[];
}

/** Checks the settings of one kind of component, and throws if they are wrong. */
export type ComponentKind = (settings: unknown, context: ComponentContext) => PlannedComponent;

export interface AgentPlan {
  plugins: PluginSettings[];
  /** By their kind and settings, so that an edit restarts only those that it changes. */
  othersByKey: Map<string, PlannedComponent & { id: string }>;
  warnings: string[];
}

/** What an `agent-settings.json` asks to have running. Throws if any enabled component is wrong. */
export function planAgent(text: string, folder: string, kinds: ReadonlyMap<string, ComponentKind>): AgentPlan {
  const plan: AgentPlan = { plugins: [], othersByKey: new Map(), warnings: [] };
  const components = parseComponents(text, plan.warnings);
  const plugins = components
    .filter(({ id }): boolean => id === 'plugin')
    .sort((a, b): number => Number(b.enabled) - Number(a.enabled));
  const metricsPlaces = new MetricsPlaces(plan.warnings);
  const context = { folder, pluginNames: plugins.map(nameOf), metricsPlaces, warnings: plan.warnings };
  const add = (component: Component): void => {
    const { id, settings } = component;
    const planned = kinds.get(id)?.(settings, context);
    if (planned) plan.othersByKey.set(JSON.stringify([id, settings, planned.shown]), { id, ...planned });
    else if (id !== 'plugin')
      plan.warnings.push(
        `The component ${quote(id)} is skipped: this agent runs only ${['plugin', ...kinds.keys()].join(', ')}.`,
      );
    else {
      const plugin = pluginSettingsOf(component, folder, plan.warnings);
      if (plan.plugins.some(({ name }): boolean => name === plugin.name))
        throw new Error(`name: another plugin is named ${quote(plugin.name)} too. Give each its own name.`);
      plan.plugins.push({ ...plugin, metrics: metricsPlaces.claim(plugin.metrics, plugin.name, settings) });
    }
  };
  // The plugins go first, so that their metrics stay where they are when another component is added.
  for (const component of new Set([...plugins, ...components])) {
    try {
      if (component.enabled) add(component);
    } catch (error) {
      throw new Error(`components[${components.indexOf(component)}].settings: ${messageOf(error)}`, { cause: error });
    }
  }
  return plan;
}
