import { messageOf } from '../../../protocol/errors.js';
import type { Topic } from '../../../protocol/results.js';
import { ROBOT_ID } from './address.js';
import { repeat } from './dom.js';
import type { ViewerClient } from './ViewerClient.js';

export type Kind = 'topic' | 'input' | 'stream' | 'service' | 'action';

export interface Item extends Partial<Pick<Topic, 'publishers' | 'problem'>> {
  kind: Kind;
  uri: string;
  /** The ROS name, or the stream's. */
  name: string;
  type: string;
}

/** Services and streams have no notification of their own. */
const POLL_MS = 3000;
/** Through a broker the lists would take much of a slow link. */
const REMOTE_POLL_MS = 15_000;

export function pluginOf({ uri }: Item): string {
  return uri.split('/')[1] ?? '';
}

/** Everything that the robot offers, kept up to date. It fires `change`. */
export class Catalog extends EventTarget {
  items: Item[] = [];
  isLive = false;
  isReadOnly = false;
  /** The plugin's own node. */
  node = '/';
  tfTopics: string[] | undefined;
  status = 'Connecting…';
  readonly #client: ViewerClient;
  #readAt = 0;
  #isReading = false;
  #isStale = false;
  #fingerprint = '';

  constructor(client: ViewerClient) {
    super();
    this.#client = client;
    client.onChange = (): void => void this.#refresh();
    repeat(POLL_MS, undefined, (): unknown => {
      const isFresh = ROBOT_ID !== null && this.isLive && performance.now() - this.#readAt < REMOTE_POLL_MS;
      return client.isOpen && !isFresh && this.#refresh();
    });
  }

  /** Topics that have a publisher: first those in the plugin's namespace, and then the shortest, which is usually the main one. */
  ofType(...types: string[]): Item[] {
    const isOwn = ({ name }: Item): number => Number(name.startsWith(this.node.replace(/[^/]*$/, '')));
    return this.items
      .filter(({ kind, type }): boolean => kind === 'topic' && types.includes(type))
      .sort((a, b): number => isOwn(b) - isOwn(a) || a.name.length - b.name.length);
  }

  async #refresh(): Promise<void> {
    this.#isStale = this.#isReading;
    if (this.#isReading) return;
    this.#isReading = true;
    try {
      await this.#read();
    } catch (error) {
      this.isLive = false;
      this.status = this.#client.isOpen
        ? `Waiting for the plugin. ${messageOf(error)}`
        : 'Not connected. If the viewer was restarted, open its new address.';
    }
    this.#isReading = false;
    const fingerprint = JSON.stringify([this.items, this.status, this.node, this.tfTopics]);
    if (fingerprint !== this.#fingerprint) this.dispatchEvent(new Event('change'));
    this.#fingerprint = fingerprint;
    if (this.#isStale) await this.#refresh();
  }

  async #read(): Promise<void> {
    const client = this.#client;
    const [info, { topics }, { inputs }, { streams }, { services }] = await Promise.all([
      client.request('initialize'),
      client.request('topics/list'),
      client.request('inputs/list'),
      client.request('streams/list'),
      client.request('services/list'),
    ]);
    const unlisted = inputs.filter(({ uri }): boolean => !topics.some((topic): boolean => topic.uri === uri));
    this.items = [
      ...topics.map((topic): Item => ({ ...topic, kind: 'topic', name: topic.topic })),
      ...unlisted.map((input): Item => ({ ...input, kind: 'input', name: input.topic })),
      ...streams.map((stream): Item => ({ ...stream, kind: 'stream', name: stream.stream })),
      ...services.map((service): Item => ({ ...service, name: service.service })),
    ];
    this.isLive = true;
    [this.node, this.tfTopics] = [`/${info.node}`, info.tfTopics];
    this.#readAt = performance.now();
    this.isReadOnly = 'readOnly' in info && info.readOnly === true;
    this.status = `${info.name} on ROS 2 ${info.rosDistro}${this.isReadOnly ? ', read-only' : ''}`;
  }
}
