import { LIMITS } from '../../../protocol/limits.js';
import type { TopicListener } from '../../topics/TopicListener.js';
import { COMPRESSIONS } from '../MessageEncoder.js';
import type { Op } from '../Op.js';
import type { OpGroup, Session } from '../Session.js';
import { ClientSubscription, type SubscribeOptions } from './ClientSubscription.js';
import { checkRoom } from './limits.js';
import { readQos } from './readQos.js';

const DEFAULT_DEPTH = 10;

function optionsOf(op: Op): Omit<SubscribeOptions, 'type'> {
  const within = (key: string, most: number): number => Math.max(0, Math.min(op.number(key) ?? 0, most));
  return {
    throttleMs: within('throttle_rate', LIMITS.milliseconds),
    queueLength: within('queue_length', LIMITS.depth),
    fragmentSize: op.fragmentSize ?? Infinity,
    // As in rosbridge, one that is not known is none.
    compression: COMPRESSIONS.find((each): boolean => each === op.text('compression')) ?? 'none',
  };
}

export class SubscribeOps implements OpGroup {
  readonly handlers = {
    subscribe: (op: Op): void => this.#subscribe(op),
    unsubscribe: (op: Op): void => this.#unsubscribe(op.required('topic'), op.id),
  };
  readonly #session: Session;
  /** By the topic as it was spelt. */
  readonly #entriesByTopic = new Map<string, { subscription: ClientSubscription; stop: () => void }>();

  constructor(session: Session) {
    this.#session = session;
  }

  close(): void {
    for (const topic of this.#entriesByTopic.keys()) this.#unsubscribe(topic, undefined);
  }

  #subscribe(op: Op): void {
    const { ros, feeds } = this.#session.shared;
    const [spelt, typeName, options] = [op.required('topic'), op.text('type'), optionsOf(op)];
    const topic = this.#session.resolve(spelt, 'topics_sub_glob');
    const type = typeName === undefined ? undefined : ros.types.message(typeName);
    const entry = this.#entriesByTopic.get(spelt);
    const known = entry?.subscription;
    if (!known) checkRoom('subscriptions', this.#entriesByTopic.size);
    else if (!known.optionsById.has(op.id)) checkRoom('ids for one topic', known.optionsById.size);
    const qos = { depth: DEFAULT_DEPTH, ...readQos(op) };
    const subscription = known ?? new ClientSubscription(this.#session, spelt, qos);
    subscription.optionsById.set(op.id, { ...options, type });
    subscription.update();
    // A page's second widget needs the latched messages too, so each subscribe listens anew.
    const stop = feeds.listen(topic, (): TopicListener => subscription.newListener(), qos.durability !== 'volatile');
    entry?.stop();
    this.#entriesByTopic.set(spelt, { subscription, stop });
  }

  /** With no id, it ends all of the topic's. */
  #unsubscribe(spelt: string, id: unknown): void {
    const entry = this.#entriesByTopic.get(spelt);
    if (!entry) return;
    const { optionsById } = entry.subscription;
    optionsById.delete(id);
    if (id !== undefined && optionsById.size > 0) entry.subscription.update();
    else {
      this.#entriesByTopic.delete(spelt);
      entry.stop();
      entry.subscription.close();
    }
  }
}
