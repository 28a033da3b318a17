import type { MessageType } from '../messages/definitions.js';
import type { Qos } from '../protocol/params.js';
import { type Handle, typeParts } from './addon.js';
import type { Gathered } from './Gatherer.js';
import { gidText } from './Graph.js';
import { createHandle, type NodeParts } from './NodeParts.js';
import { toNativeQos } from './qos.js';
import type { StructPool } from './Structs.js';
import { type Origin, Taken } from './Taken.js';

export interface ReaderHandlers {
  /** There is something to drain. */
  onReady(): void;
  /** Returns whether the publisher's next messages can do without exact sequence numbers. */
  onTaken(taken: Taken, type: MessageType): boolean;
}

const MATCHED_EVENT = { subscription_event_type: 5 };
/** A raw take has no sequence number, so losses come to light this often. */
const RAW_RUN_MS = 1000;
const NANOSECONDS_PER_MS = 1_000_000n;
const UNKNOWN_ORIGIN = { gid: '', order: NaN, isNumbered: false, skipped: 0 };

/**
 * A ROS subscription. Only the take into a struct tells who sent a message, and the raw take is cheaper,
 * so the raw one is used while the publisher of the last message is provably the only one.
 */
export class Reader {
  readonly #parts: NodeParts;
  readonly #handlers: ReaderHandlers;
  readonly #handle: Handle;
  /** Absent before Iron. */
  readonly #matchEvent: Handle | undefined;
  readonly #pool: StructPool;
  readonly #gathered: Gathered;
  #last: Taken | undefined;
  /** While just one publisher is matched, how many ever have been. Any change of publisher changes it. */
  #soleMatch: number | undefined;
  /** Whether the reader has been empty since then, so that it holds nothing from earlier publishers. */
  #hasEmptied = false;
  #rawUntil = 0;
  /** Overwritten during the rest that this drain follows. */
  #skipped = 0;
  #isClosed = false;

  constructor(
    parts: NodeParts,
    topic: string,
    readonly type: MessageType,
    readonly qos: Qos,
    handlers: ReaderHandlers,
  ) {
    const { addon } = parts;
    parts.guard.checkRead(topic);
    this.#parts = parts;
    this.#handlers = handlers;
    this.#pool = parts.structs.poolOf(type);
    this.#handle = createHandle(topic, type.name, (): Handle =>
      addon.createSubscription(parts.node, ...typeParts(type.name), topic, { qos: toNativeQos(qos) }),
    );
    try {
      this.#matchEvent = addon.createSubscriptionEventHandle?.(this.#handle, MATCHED_EVENT.subscription_event_type);
    } catch {
      // Not every RMW has this event, and without it every take tells its publisher.
    }
    this.#gathered = parts.gatherer.add({
      handle: this.#handle,
      depth: qos.depth,
      onReady: (): void => handlers.onReady(),
      soleMatch: (): number | undefined => (this.#last?.origin.isNumbered ? this.#readSoleMatch() : undefined),
    });
  }

  get isResting(): boolean {
    return this.#gathered.pace() === 'resting';
  }

  /** Takes at most a reader's worth, so that a flood cannot keep the event loop from everything else. */
  drain(): void {
    if (this.#isClosed) return;
    // After a rest, only a take into a struct tells how many were skipped, and when the others came.
    if (this.#rawUntil > 0 && (this.isResting || !this.#isUnchanged('before'))) this.endRawRun();
    let count = 0;
    this.#skipped = 0;
    while (count <= this.qos.depth && this.#takeOne(count)) count++;
    if (count <= this.qos.depth) this.#hasEmptied = true;
    this.#gathered.count(count + this.#skipped);
  }

  /** For when its users want only the newest message, this often, and drain it then if it rests. 0 ends that. */
  allowRest(intervalMs: number): void {
    this.#gathered.allowRest(intervalMs);
  }

  /** Makes the next take tell its exact sequence number. */
  endRawRun(): void {
    this.#rawUntil = 0;
  }

  close(): void {
    this.#isClosed = true;
    this.#last?.keep();
    this.#gathered.remove();
    this.#matchEvent?.release();
    this.#handle.release();
  }

  /** The number of publishers that have ever matched, if just one is matched now. */
  #readSoleMatch(): number | undefined {
    const status = this.#matchEvent && this.#parts.addon.takeEvent(this.#matchEvent, MATCHED_EVENT);
    return status?.current_count === 1 ? status.total_count : undefined;
  }

  /**
   * Checked before and after a raw take: once by the event, which sees every change, and once by the count, which is
   * cheaper. The event goes after if the reader is polled, since most polls find nothing.
   */
  #isUnchanged(when: 'before' | 'after'): boolean {
    const { addon } = this.#parts;
    if (this.#matchEvent && (this.#gathered.pace() === 'woken') === (when === 'before'))
      return addon.takeEvent(this.#matchEvent, MATCHED_EVENT).total_count === this.#soleMatch;
    const count = addon.getPublisherCount(this.#handle);
    return count === 1 || (count === 0 && when === 'after');
  }

  #takeOne(takenSoFar: number): boolean {
    if (this.#isClosed) return false;
    // A reader that was full may have overflowed, which only a sequence number shows.
    const last = this.#rawUntil > 0 && takenSoFar + 1 < this.qos.depth ? this.#last : undefined;
    return last?.wasRead ? this.#takeRaw(last.origin) : this.#takeWithOrigin(takenSoFar === 0 && this.isResting);
  }

  #takeRaw({ gid, order }: Origin): boolean {
    const cdr = this.#parts.addon.rclTakeRaw(this.#handle);
    if (!cdr) return false;
    // If another publisher has matched in the moment since the check, the message could be from either.
    const isKnown = this.#isUnchanged('after');
    this.#last = new Taken(
      isKnown ? { gid, order: order + 1, isNumbered: true, skipped: 0 } : UNKNOWN_ORIGIN,
      cdr,
      Date.now(),
    );
    if (!this.#handlers.onTaken(this.#last, this.type) || !isKnown || performance.now() > this.#rawUntil)
      this.endRawRun();
    return true;
  }

  #takeWithOrigin(isAfterRest: boolean): boolean {
    const pool = this.#pool;
    const struct = pool.acquire();
    const info = this.#parts.addon.rclTakeWithInfo(this.#handle, struct.memory);
    if (!info) {
      pool.release(struct);
      return false;
    }
    const isNumbered = info.publication_sequence_number > 0n;
    const order = Number(isNumbered ? info.publication_sequence_number : info.source_timestamp);
    const gid = gidText(info.publisher_gid);
    const before = this.#last?.origin;
    const skipped = isAfterRest && before?.gid === gid ? Math.max(0, order - before.order - 1) : 0;
    this.#skipped += skipped;
    // While messages go unread, as under a long interval, this take is the cheaper one: it copies them only once.
    const soleMatch = this.#last?.wasRead && !this.isResting ? this.#readSoleMatch() : undefined;
    if (this.#last?.origin.gid === gid) this.#last.discard();
    else this.#last?.keep();
    if (soleMatch !== this.#soleMatch) [this.#soleMatch, this.#hasEmptied] = [soleMatch, false];
    const isSole = soleMatch !== undefined && this.#hasEmptied;
    const hasWaited = this.isResting && info.received_timestamp > 0n;
    const receivedAt = hasWaited ? Number(info.received_timestamp / NANOSECONDS_PER_MS) : Date.now();
    this.#last = new Taken({ gid, order, isNumbered, skipped }, { struct, pool }, receivedAt);
    const mayBeRaw = this.#handlers.onTaken(this.#last, this.type);
    this.#rawUntil = isSole && isNumbered && mayBeRaw ? performance.now() + RAW_RUN_MS : 0;
    return true;
  }
}
