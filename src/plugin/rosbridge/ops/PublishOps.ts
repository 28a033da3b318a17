import type { MessageType } from '../../../messages/definitions/definitions.js';
import { invalidParams } from '../../../protocol/errors.js';
import { LIMITS } from '../../../protocol/limits.js';
import type { Qos } from '../../../protocol/params.js';
import { shortTypeName } from '../../../protocol/rosNames.js';
import type { Hold } from '../../publishing/PublisherUsers.js';
import type { Op } from '../Op.js';
import type { OpGroup, Session } from '../Session.js';
import { checkRoom } from './limits.js';
import { readPayload } from './readPayload.js';
import { readQos, toDepth } from './readQos.js';

interface Advertisement {
  topic: string;
  type: MessageType;
  ids: Set<unknown>;
  hold: Hold;
}

const DEFAULT_QUEUE_SIZE = 100;
/** As in rosbridge, a reader that comes later than this gets no message that was not latched. */
const UNLATCHED_MS = 1000;

function qosOf(op: Op): Partial<Qos> {
  if (op.members.latch === true) return readQos(op) ?? { durability: 'transient_local', depth: 1 };
  return readQos(op) ?? { depth: toDepth(op.members.queue_size) ?? DEFAULT_QUEUE_SIZE };
}

export class PublishOps implements OpGroup {
  readonly handlers = {
    advertise: (op: Op): void => {
      const { ids } = this.#advertise(op, op.required('type'));
      if (!ids.has(op.id)) checkRoom('ids for one topic', ids.size);
      ids.add(op.id);
    },
    unadvertise: (op: Op): void => this.#unadvertise(op.required('topic'), op.id),
    publish: (op: Op): void => this.#publish(op),
  };
  readonly #session: Session;
  /** By the topic as it was spelt. */
  readonly #advertisementsByTopic = new Map<string, Advertisement>();

  constructor(session: Session) {
    this.#session = session;
  }

  close(): void {
    for (const topic of this.#advertisementsByTopic.keys()) this.#unadvertise(topic, undefined);
  }

  #advertise(op: Op, typeName: string | undefined): Advertisement {
    const { ros, publishers, deadmenByTopic } = this.#session.shared;
    const spelt = op.required('topic');
    const known = this.#advertisementsByTopic.get(spelt);
    if (known && typeName !== undefined && ros.types.message(typeName) !== known.type)
      throw invalidParams('type', `it is advertised as ${shortTypeName(known.type.name)}. Unadvertise it first.`);
    if (known) return known;
    this.#session.checkMayWrite();
    checkRoom('advertisements', this.#advertisementsByTopic.size);
    const topic = this.#session.resolve(spelt, 'topics_pub_glob');
    ros.guard.checkWrite(topic, 'agent');
    const type = publishers.typeFor(topic, typeName);
    if (deadmenByTopic.has(topic)) publishers.driven.add(topic);
    // A client's QoS could have old commands kept, or a stop dropped.
    const hold = deadmenByTopic.has(topic)
      ? publishers.hold(topic, type.name, {})
      : publishers.hold(topic, type.name, qosOf(op), UNLATCHED_MS);
    const advertisement = { topic, type, ids: new Set(), hold };
    this.#advertisementsByTopic.set(spelt, advertisement);
    return advertisement;
  }

  /** With no id, it ends all of the topic's. */
  #unadvertise(spelt: string, id: unknown): void {
    const advertisement = this.#advertisementsByTopic.get(spelt);
    advertisement?.ids.delete(id);
    if (!advertisement || (id !== undefined && advertisement.ids.size > 0)) return;
    this.#advertisementsByTopic.delete(spelt);
    advertisement.hold.release(Math.min(1000 * this.#session.shared.settings.unregister_timeout, LIMITS.milliseconds));
  }

  #publish(op: Op): void {
    const { publishers, deadmenByTopic } = this.#session.shared;
    const { topic, type, hold } = this.#advertise(op, op.text('type'));
    const deadmanMs = deadmenByTopic.get(topic);
    const drives = deadmanMs !== undefined || /\/Twist(Stamped)?$/.test(type.name);
    const [payload, context] = [readPayload(op, 'msg', type, drives), this.#session.context({ maxAgeMs: deadmanMs })];
    const report = (cause: unknown): void => this.#session.report(`Publishing on ${topic}`, cause);
    publishers
      .publish({ topic, type: type.name, payload, deadmanMs, hold, requester: 'agent', context })
      .then(({ expired }): void => {
        if (expired) report('its deadman ran out before a reader was there.');
      }, report);
  }
}
