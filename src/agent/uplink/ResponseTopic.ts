import type { MqttLink } from '../../mqtt/MqttLink.js';
import { ErrorCode, RpcError } from '../../protocol/errors.js';
import { errorLine } from '../../protocol/lines.js';
import type { RequestId } from '../../protocol/params.js';
import type { NotifyOptions, RemoteLink } from '../RemoteLink.js';
import { ClientPace } from './ClientPace.js';

/** A longer reply comes in parts among the messages, so that tokens and the replies to commands overtake it. */
const MAX_URGENT_LENGTH = 4096;
const LONG_REPLIES = 'long replies';

/** The way back to one session of a remote application. */
export class ResponseTopic implements RemoteLink {
  readonly topic: string;
  /** Its name in the log, and to other drivers. */
  readonly sender: string;
  /** Whether the application joins parts. */
  inParts = false;
  /** Whether it tells how far its sampled subscriptions have come. */
  isPaced = false;
  readonly #link: MqttLink;
  readonly #pacesByLane = new Map<string, ClientPace>();
  #longReplies: RequestId[] = [];

  constructor(
    link: MqttLink,
    readonly name: string,
    session: string | undefined,
  ) {
    const suffix = session === undefined ? '' : `/${session}`;
    this.#link = link;
    this.topic = `rpc/${name}/response${suffix}`;
    this.sender = `mqtt:${name}${suffix}`;
  }

  /** The requests whose replies may still be waiting. */
  get unsentReplies(): RequestId[] {
    if (!this.isWaiting(LONG_REPLIES)) this.#longReplies = [];
    return this.#longReplies;
  }

  reply(line: string, id?: RequestId): void {
    let isTold = id === undefined;
    const onUndelivered = (reason: string): void => {
      if (isTold) return;
      isTold = true;
      const remedy = this.inParts ? '' : ' Or ask for parts in lease/renew.';
      const problem = `The request was handled, but its reply of ${Buffer.byteLength(line)} bytes was not sent, because ${reason}.${remedy}`;
      this.reply(errorLine(id ?? null, new RpcError(ErrorCode.limitExceeded, problem)));
    };
    if (!this.inParts || id === undefined || line.length <= MAX_URGENT_LENGTH)
      this.#link.publish(this.topic, line, { isUrgent: true, inParts: this.inParts, onUndelivered });
    else {
      this.unsentReplies.push(id);
      this.notify(LONG_REPLIES, Buffer.from(line), { series: 0, onUndelivered });
    }
  }

  notify(lane: string, line: Buffer, options: NotifyOptions = {}): void {
    const send = (): void =>
      this.#link.publish(this.topic, line, { ...options, lane: this.#own(lane), inParts: this.inParts });
    const { isSampled, seq, series = 0 } = options;
    if (!this.isPaced || !isSampled || seq === undefined) {
      send();
      return;
    }
    const pace =
      this.#pacesByLane.get(lane) ?? new ClientPace((): void => this.#link.losses.replaced({ topic: this.topic }));
    this.#pacesByLane.set(lane, pace);
    pace.offer({ seq, series, bytes: line.length, send });
  }

  acknowledge(lane: string, seq: unknown): void {
    this.#pacesByLane.get(lane)?.acknowledge(seq);
  }

  close(): void {
    this.forget(LONG_REPLIES);
  }

  isWaiting(lane: string): boolean {
    return this.#link.isWaiting(this.#own(lane)) || Boolean(this.#pacesByLane.get(lane)?.isWaiting);
  }

  forget(lane: string): void {
    this.#pacesByLane.delete(lane);
    this.#link.forget(this.#own(lane));
  }

  #own(lane: string): string {
    return `${this.topic} ${lane}`;
  }
}
