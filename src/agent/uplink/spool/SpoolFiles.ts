import { closeSync, constants, openSync, readFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { Queue } from '../../../base/Queue.js';
import type { StoredMessage } from '../../../mqtt/Outgoing.js';
import { messageOf } from '../../../protocol/errors.js';
import { MIB } from '../../../protocol/limits.js';
import { findSegments } from './findSegments.js';
import { Segment } from './Segment.js';
import { decodeRecords, encodeRecord, formatNumber, HEADER, type SpoolRecord } from './spoolFormat.js';

/** `count` records are lost, for the reason in `problem`. */
export type ReportLoss = (count: number, kind: string, problem: string) => void;

/** A file is read whole, and given up whole when the spool is full. */
const SEGMENT = { maxBytes: MIB, shareOfSpool: 1 / 16 };

/** The records on the disk. Only the file that is being read is in memory. */
export class SpoolFiles {
  bytes = 0;
  /** The number of the record that `read` gives next. */
  nextToRead: number;
  readonly #folder: string;
  readonly #maxBytes: number;
  readonly #report: ReportLoss;
  readonly #segments = new Queue<Segment>();
  readonly #cursor: number;
  #last: Segment | undefined;
  #end: number;
  #released: number | undefined;
  #loaded: { segment: Segment; bytes: number; records: Queue<SpoolRecord> } | undefined;

  constructor(folder: string, maxBytes: number, report: ReportLoss) {
    this.#folder = folder;
    this.#maxBytes = maxBytes;
    this.#report = report;
    const segments = findSegments(folder, (path, bytes): void =>
      report(1, 'torn', `The last record of ${path} was torn, as by a power cut. Its ${bytes} bytes are dropped.`),
    );
    for (const segment of segments) {
      this.#segments.push(segment);
      this.bytes += segment.bytes;
    }
    this.#last = segments.at(-1);
    this.#cursor = openSync(join(folder, 'next'), constants.O_RDWR | constants.O_CREAT, 0o600);
    // If that file is damaged, sending a record twice is the lesser harm.
    const next = Number(/^\d{15}\b/.exec(readFileSync(this.#cursor, 'latin1'))?.[0] ?? 0);
    this.nextToRead = Math.max(next, segments[0]?.first ?? 0);
    this.#end = Math.max(this.nextToRead, this.#last?.end ?? 0);
    this.release(this.nextToRead);
  }

  get unreadCount(): number {
    return this.#end - this.nextToRead;
  }

  /** Returns the record's number, or nothing if it is larger than the whole spool. Throws if the disk refuses it. */
  append(message: StoredMessage): number | undefined {
    const record = encodeRecord({ ...message, number: this.#end });
    const bytes = HEADER.length + record.length;
    if (bytes > this.#maxBytes) return undefined;
    this.shrinkTo(this.#maxBytes - bytes);
    const segmentBytes = Math.min(SEGMENT.maxBytes, this.#maxBytes * SEGMENT.shareOfSpool);
    const segment =
      this.#last?.isOpen && this.#last.bytes < segmentBytes ? this.#last : new Segment(this.#folder, this.#end);
    const before = segment.bytes;
    try {
      segment.append(record);
    } catch (error) {
      if (segment !== this.#last) segment.remove();
      throw error;
    }
    if (segment !== this.#last) {
      void this.#last?.close();
      this.#segments.push((this.#last = segment));
    }
    this.bytes += segment.bytes - before;
    return this.#end++;
  }

  shrinkTo(maxBytes: number): void {
    while (this.bytes > Math.max(0, maxBytes)) this.#dropOldest();
  }

  read(): SpoolRecord | undefined {
    while (this.unreadCount > 0) {
      const record = this.#loaded?.records.shift();
      if (!record) this.#load();
      else if (record.number >= this.nextToRead && record.number < this.#end) {
        this.#skipDamaged(record.number);
        this.nextToRead++;
        return record;
      }
    }
    return undefined;
  }

  /** The records before this number are not needed any more. */
  release(number: number): void {
    if (number === this.#released) return;
    this.#released = number;
    try {
      while ((this.#segments.peek()?.end ?? Infinity) <= number) this.#removeOldest();
      writeSync(this.#cursor, `${formatNumber(number)}\n`, 0);
    } catch (error) {
      const problem = `The spool cannot note what has been sent (${messageOf(error)}), so a restart may send it again.`;
      this.#report(0, 'cursor', problem);
    }
  }

  async close(): Promise<void> {
    closeSync(this.#cursor);
    await this.#last?.close();
  }

  #load(): void {
    const segment = this.#segments.find(({ end }): boolean => end > this.nextToRead);
    const from = segment && segment === this.#loaded?.segment ? this.#loaded.bytes : 0;
    if (!segment || from === segment.bytes) {
      this.#skipDamaged(segment?.end ?? this.#end);
      return;
    }
    const records = new Queue<SpoolRecord>();
    this.#loaded = { segment, bytes: segment.bytes, records };
    try {
      for (const record of decodeRecords(segment.read(from)).records) records.push(record);
    } catch (error) {
      this.#report(0, 'unreadable', `A file of the spool cannot be read: ${messageOf(error)}.`);
    }
  }

  #skipDamaged(upTo: number): void {
    const count = upTo - this.nextToRead;
    this.nextToRead = upTo;
    if (count > 0)
      this.#report(count, 'damaged', `${count} records in ${this.#folder} are damaged or missing, and are skipped.`);
  }

  #dropOldest(): void {
    const end = this.#segments.peek()?.end ?? this.#end;
    this.#removeOldest();
    const count = end - this.nextToRead;
    if (count <= 0) return;
    this.nextToRead = end;
    this.#report(
      count,
      'full',
      `The spool is full, so its oldest ${count} messages are dropped. Forward less, or raise spool.maxBytes.`,
    );
  }

  #removeOldest(): void {
    const oldest = this.#segments.peek();
    oldest?.remove();
    this.#segments.shift();
    this.bytes -= oldest?.bytes ?? 0;
    if (oldest === this.#last) this.#last = undefined;
    if (oldest === this.#loaded?.segment) this.#loaded = undefined;
  }
}
