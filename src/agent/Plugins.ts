import { EventEmitter } from 'node:events';
import { suggest } from '../base/suggest.js';
import { quote } from '../base/values.js';
import type { Logger } from '../host/logging/logger.js';
import type { PluginSettings } from '../host/settings/pluginSettings.js';
import { invalidParams } from '../protocol/errors.js';
import { forwardEvents, SupervisedPlugin, type SupervisionEvents } from './SupervisedPlugin.js';

/** The first segment of a URI. */
export function pluginNameOf(uri: string): string {
  return /^\/([^/?]*)/.exec(uri)?.[1] ?? '';
}

/** The agent's plugins, by name. `changed` tells of one that has started or gone. */
export class Plugins extends EventEmitter<SupervisionEvents> {
  readonly #log: Logger;
  readonly #pluginsByName = new Map<string, SupervisedPlugin>();

  constructor(log: Logger) {
    super();
    this.setMaxListeners(0);
    this.#log = log;
  }

  all(): SupervisedPlugin[] {
    return [...this.#pluginsByName.values()];
  }

  /** For a name from the settings: it need not be enabled yet. */
  named(name: string): SupervisedPlugin {
    let plugin = this.#pluginsByName.get(name);
    if (!plugin) {
      this.#pluginsByName.set(name, (plugin = new SupervisedPlugin(name, this.#log)));
      plugin.on('changed', (which): boolean => this.emit('changed', which));
      plugin.on('failed', (which): boolean => this.emit('failed', which));
      forwardEvents(plugin, this);
    }
    return plugin;
  }

  /** For a name from a request, in the parameter `path`. With no name, the first plugin. */
  enabled(name: string | undefined, path: string): SupervisedPlugin {
    const enabled = this.all().filter(({ isEnabled }): boolean => isEnabled);
    const found = enabled.find((plugin): boolean => plugin.name === (name ?? plugin.name));
    if (found) return found;
    const names = enabled.map((plugin): string => plugin.name);
    throw invalidParams(
      path,
      `no plugin ${name === undefined ? '' : `named ${quote(name)} `}is enabled. ${suggest(name ?? '', names)}`,
    );
  }

  /** Runs these and no others. Resolves once the processes that had to end have gone. */
  async configure(wanted: PluginSettings[]): Promise<void> {
    for (const { name } of wanted) this.named(name);
    await Promise.all(
      this.all().map((plugin): Promise<void> =>
        plugin.configure(wanted.find(({ name }): boolean => name === plugin.name)),
      ),
    );
  }
}
