import { nearest } from '../base/suggest.js';
import type { PluginClient } from '../client/PluginClient.js';
import type { Service } from '../protocol/results.js';
import { shortTypeName } from '../protocol/rosNames.js';

export interface Named {
  uri: string;
  name: string;
  kind: 'topic' | Service['kind'];
  type: string;
}

/** People give a ROS name, or paste a URI. */
export function uriOf(plugin: PluginClient, nameOrUri: string): string {
  return nameOrUri.startsWith(plugin.uri('/')) ? nameOrUri : plugin.uri(nameOrUri);
}

/** With no query. */
export function rosNameOf(plugin: PluginClient, nameOrUri: string): string {
  return uriOf(plugin, nameOrUri).replace(/^\/[^/]*|\?.*/gs, '');
}

/** Every topic that is published or read, every service and every action. */
export async function namesInGraph(plugin: PluginClient): Promise<Named[]> {
  const [{ topics }, { inputs }, { services }] = await Promise.all([
    plugin.request('topics/list'),
    plugin.request('inputs/list'),
    plugin.request('services/list'),
  ]);
  return [
    ...[...topics, ...inputs].map(({ uri, topic, type }): Named => ({ uri, name: topic, kind: 'topic', type })),
    ...services.map(({ uri, service, kind, type }): Named => ({ uri, name: service, kind, type })),
  ].filter(({ uri }): boolean => uri.startsWith(plugin.uri('/')));
}

/** What to tell someone who has named a topic that no node publishes or reads. */
export function noSuchTopic(name: string, names: Named[]): string {
  const other = names.find((each): boolean => each.name === name);
  if (other) return `${name} is ${other.kind === 'action' ? 'an action' : 'a service'}, not a topic. Use "call".`;
  const topics = names.filter(({ kind }): boolean => kind === 'topic').map((each): string => each.name);
  const meant = nearest(name, topics);
  return `No node publishes or reads ${name}. ${meant === undefined ? 'The "list" command shows the topics.' : `Did you mean "${meant}"?`}`;
}

export function findTopic(name: string, names: Named[]): Named | undefined {
  return names.find((each): boolean => each.name === name && each.kind === 'topic');
}

export function checkType(name: string, actual: string | undefined, given: string | undefined): void {
  if (actual !== undefined && given !== undefined && shortTypeName(given) !== actual)
    throw new Error(`${name} is ${actual}, not ${shortTypeName(given)}. Correct the type, or leave it out.`);
}
