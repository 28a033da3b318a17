import type { MqttLink } from '../../mqtt/MqttLink.js';
import { ErrorCode, RpcError } from '../../protocol/errors.js';
import { errorLine } from '../../protocol/lines.js';
import type { RequestId } from '../../protocol/params.js';
import type { NotifyOptions, RemoteLink } from '../RemoteLink.js';

/** The way back to one session of a remote application. */
export class ResponseTopic implements RemoteLink {
  readonly topic: string;
  /** Its name in the log, and to other drivers. */
  readonly sender: string;
  /** Whether the application joins parts. */
  inParts = false;
  readonly #link: MqttLink;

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

  reply(line: string, id?: RequestId): void {
    let isTold = id === undefined;
    const onUndelivered = (reason: string): void => {
      if (isTold) return;
      isTold = true;
      const remedy = this.inParts ? '' : ' Or ask for parts in lease/renew.';
      const problem = `The request was handled, but its reply of ${Buffer.byteLength(line)} bytes was not sent, because ${reason}.${remedy}`;
      this.reply(errorLine(id ?? null, new RpcError(ErrorCode.limitExceeded, problem)));
    };
    this.#link.publish(this.topic, line, { isUrgent: true, inParts: this.inParts, onUndelivered });
  }

  notify(lane: string, line: Buffer, options?: NotifyOptions): void {
    this.#link.publish(this.topic, line, { ...options, lane: this.#own(lane), inParts: this.inParts });
  }

  isWaiting(lane: string): boolean {
    return this.#link.isWaiting(this.#own(lane));
  }

  forget(lane: string): void {
    this.#link.forget(this.#own(lane));
  }

  #own(lane: string): string {
    return `${this.topic} ${lane}`;
  }
}
