import { once } from 'node:events';
import { mkdirSync, statSync } from 'node:fs';
import { createServer, type Server } from 'node:net';
import { join } from 'node:path';
import { Queue } from '../../../base/Queue.js';
import type { HeldMessage, MessageStore, StoredMessage } from '../../../mqtt/Outgoing.js';
import { messageOf } from '../../../protocol/errors.js';
import { RefusedRecords } from './RefusedRecords.js';
import { type ReportLoss, SpoolFiles } from './SpoolFiles.js';

export interface SpoolSettings {
  directory: string;
  maxBytes: number;
}

interface Entry extends StoredMessage {
  cameAt: number;
  /** Present once it is on the disk. */
  number?: number | undefined;
  isReleased?: boolean;
  /** A latched value that has no room on the disk is lost only if a newer one comes first. */
  isLossUncounted?: boolean;
}

/** What the broker confirms within this time is never written, so a good link does not wear the disk. */
const WRITE_AFTER_MS = 500;
const RETRY_MS = 1000;
const OVERHEAD_BYTES = 256;

/** The kernel frees a socket of this kind when its process dies, which a lock file cannot offer. */
async function lock(directory: string): Promise<Server> {
  const { dev, ino } = statSync(directory);
  const server = createServer((socket): void => void socket.destroy()).unref();
  await once(server.listen(`\0rocos-agent-plugin-ros2 spool ${dev} ${ino}`), 'listening').catch((): never => {
    throw new Error('another uplink is using it. Give each its own directory');
  });
  return server;
}

/** Forwarded messages, in order, from when they come until the broker has them. The oldest are on the disk. */
export class Spool implements MessageStore {
  readonly #files: SpoolFiles;
  readonly #refused: RefusedRecords;
  readonly #maxBytes: number;
  readonly #lock: Server;
  readonly #maxUnwrittenBytes: number;
  readonly #report: ReportLoss;
  /** Given to the link, and not released yet. */
  readonly #sent = new Queue<Entry>();
  /** Those of `#sent` that are not on the disk. */
  readonly #sentUnwritten = new Queue<Entry>();
  /** Newer than everything else. */
  readonly #unwritten = new Queue<Entry>();
  /** A latched value comes only once, so the newest of each topic is still sent if a full spool has dropped it. */
  readonly #retainedByTopic = new Map<string, Entry>();
  #unwrittenBytes = 0;
  #timer: NodeJS.Timeout | undefined;
  #failure: string | undefined;

  private constructor(
    { directory, maxBytes }: SpoolSettings,
    held: Server,
    maxUnwrittenBytes: number,
    report: ReportLoss,
  ) {
    this.#files = new SpoolFiles(directory, maxBytes, report);
    this.#refused = new RefusedRecords(join(directory, 'refused'), maxBytes, report);
    this.#maxBytes = maxBytes;
    this.#lock = held;
    this.#maxUnwrittenBytes = maxUnwrittenBytes;
    this.#report = report;
  }

  /** While the disk refuses to be written, up to `maxUnwrittenBytes` wait in memory. */
  static async open(settings: SpoolSettings, maxUnwrittenBytes: number, report: ReportLoss): Promise<Spool> {
    mkdirSync(settings.directory, { recursive: true, mode: 0o700 });
    const held = await lock(settings.directory);
    try {
      return new Spool(settings, held, maxUnwrittenBytes, report);
    } catch (error) {
      held.close();
      throw error;
    }
  }

  get bytes(): number {
    return this.#files.bytes + this.#refused.bytes;
  }

  /** How many messages the broker has yet to confirm. */
  get count(): number {
    return this.#sent.length + this.#files.unreadCount + this.#unwritten.length + this.#refused.count;
  }

  push({ topic, payload, retain }: StoredMessage, isOffline: boolean): void {
    const entry = { topic, payload, retain, cameAt: performance.now() };
    this.#unwritten.push(entry);
    this.#unwrittenBytes += payload.length + OVERHEAD_BYTES;
    if (retain && this.#retainedByTopic.get(topic)?.isLossUncounted) this.#reportTooLarge(topic);
    if (retain) this.#retainedByTopic.set(topic, entry);
    const isFull = (): boolean => this.#unwrittenBytes > this.#maxUnwrittenBytes && this.#unwritten.length > 1;
    if (this.#failure === undefined && (isOffline || this.#files.unreadCount > 0 || isFull())) this.#write();
    else this.#timer ??= setTimeout(this.#writeIfDue, WRITE_AFTER_MS);
    while (this.#failure !== undefined && isFull()) {
      this.#dropUnwritten();
      this.#report(1, 'unwritten', `${this.#failure} Memory is full too, so the oldest messages in it are dropped.`);
    }
  }

  next(): HeldMessage | undefined {
    const retried = this.#refused.next();
    if (retried) return retried;
    const rescued = this.#takeDroppedRetained();
    if (rescued) return { ...rescued, release: (): void => undefined, setAside: (): boolean => false };
    const record = this.#files.read();
    const entry: Entry | undefined = record ? { ...record, cameAt: 0 } : this.#shiftUnwritten();
    if (!entry) {
      this.#release();
      return undefined;
    }
    this.#sent.push(entry);
    if (!record) this.#sentUnwritten.push(entry);
    const retained = this.#retainedByTopic.get(entry.topic);
    if (retained === entry || (record && retained?.number === record.number)) this.#retainedByTopic.delete(entry.topic);
    const release = (): void => {
      entry.isReleased = true;
      this.#release();
    };
    // Live data is not kept, or one refused topic would wear the disk for ever.
    const setAside = (): boolean => entry.number !== undefined && this.#refused.add(entry);
    return { topic: entry.topic, payload: entry.payload, retain: entry.retain, release, setAside };
  }

  /** Writes what is still in memory. */
  async close(): Promise<void> {
    this.#write();
    clearTimeout(this.#timer);
    const lost = this.#sentUnwritten.length + this.#unwritten.length;
    if (lost > 0) this.#report(lost, 'closing', `${this.#failure ?? ''} ${lost} messages in memory are dropped.`);
    for (const { topic, isLossUncounted } of this.#retainedByTopic.values())
      if (isLossUncounted) this.#reportTooLarge(topic);
    await Promise.all([this.#files.close(), this.#refused.close()]);
    await once(this.#lock.close(), 'close');
  }

  #takeDroppedRetained(): Entry | undefined {
    for (const [topic, entry] of this.#retainedByTopic) {
      if ((entry.number ?? Infinity) >= this.#files.nextToRead) continue;
      this.#retainedByTopic.delete(topic);
      return entry;
    }
    return undefined;
  }

  #shiftUnwritten(): Entry | undefined {
    const entry = this.#unwritten.shift();
    if (entry) this.#unwrittenBytes -= entry.payload.length + OVERHEAD_BYTES;
    return entry;
  }

  /** It counts as if it had been written last, so that a retained one is rescued after all that is on the disk. */
  #dropUnwritten(): void {
    const entry = this.#shiftUnwritten();
    if (entry) entry.number = this.#files.nextToRead + this.#files.unreadCount - 1;
  }

  #reportTooLarge(topic: string): void {
    this.#report(1, 'large', `A message on ${topic} is larger than the spool, and is dropped. Raise spool.maxBytes.`);
  }

  #release(): void {
    while (this.#sent.peek()?.isReleased) this.#sent.shift();
    while (this.#sentUnwritten.peek()?.isReleased) this.#sentUnwritten.shift();
    this.#files.release(this.#sent.peek()?.number ?? this.#files.nextToRead);
  }

  readonly #writeIfDue = (): void => {
    const oldest = this.#sentUnwritten.peek() ?? this.#unwritten.peek();
    const waitMs = (oldest?.cameAt ?? 0) + WRITE_AFTER_MS - performance.now();
    this.#timer = waitMs > 0 && oldest ? setTimeout(this.#writeIfDue, waitMs) : undefined;
    if (!this.#timer) this.#write();
  };

  #write(): void {
    try {
      for (let entry; (entry = this.#sentUnwritten.peek()); this.#sentUnwritten.shift()) {
        entry.number = this.#files.append(entry);
        // The link has it already.
        if (entry.number !== undefined) this.#files.nextToRead = entry.number + 1;
      }
      for (let entry; (entry = this.#unwritten.peek());) {
        entry.number = this.#files.append(entry);
        if (entry.number !== undefined) this.#shiftUnwritten();
        else {
          this.#dropUnwritten();
          if (this.#retainedByTopic.get(entry.topic) === entry) entry.isLossUncounted = true;
          else this.#reportTooLarge(entry.topic);
        }
      }
      this.#refused.shrinkTo(this.#maxBytes - this.#files.bytes);
      this.#failure = undefined;
    } catch (error) {
      this.#failure = `The spool cannot be written (${messageOf(error)}). Free some space on its disk, or lower spool.maxBytes.`;
      this.#report(0, 'unwritable', this.#failure);
      clearTimeout(this.#timer);
      this.#timer = setTimeout(this.#writeIfDue, RETRY_MS);
    }
  }
}
