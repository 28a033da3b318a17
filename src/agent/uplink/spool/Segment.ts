import { close, closeSync, fdatasync, ftruncateSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { formatNumber, HEADER } from './spoolFormat.js';

/** A power cut loses about this much of the newest records. */
const SYNC_MS = 1000;

export const SEGMENT_NAME = /^(\d{15})\.spool$/;

/** One file of the spool. It has the records from number `first` up to, but without, `end`. */
export class Segment {
  readonly path: string;
  end: number;
  #descriptor: number | undefined;
  #syncTimer: NodeJS.Timeout | undefined;
  #syncs = Promise.resolve();

  constructor(
    folder: string,
    readonly first: number,
    public bytes = 0,
  ) {
    this.path = join(folder, `${formatNumber(first)}.spool`);
    this.end = first;
  }

  /** A file that an earlier process wrote is never added to. */
  get isOpen(): boolean {
    return this.#descriptor !== undefined;
  }

  /** If it throws, the file is as it was. */
  append(record: Buffer): void {
    const descriptor = (this.#descriptor ??= openSync(this.path, 'w', 0o600));
    const bytes = this.bytes === 0 ? Buffer.concat([HEADER, record]) : record;
    try {
      for (let done = 0; done < bytes.length;)
        done += writeSync(descriptor, bytes, done, bytes.length - done, this.bytes + done);
    } catch (error) {
      ftruncateSync(descriptor, this.bytes);
      throw error;
    }
    this.bytes += bytes.length;
    this.end++;
    this.#syncTimer ??= setTimeout((): void => this.#sync(descriptor), SYNC_MS);
  }

  read(from: number, to = this.bytes): Buffer {
    const [bytes, descriptor] = [Buffer.allocUnsafeSlow(to - from), openSync(this.path, 'r')];
    try {
      return bytes.subarray(0, readSync(descriptor, bytes, 0, bytes.length, from));
    } finally {
      closeSync(descriptor);
    }
  }

  /** Resolves once its records are on the disk. */
  close(): Promise<void> {
    if (this.#descriptor !== undefined) this.#sync(this.#descriptor);
    return this.#closeAfterSyncs();
  }

  remove(): void {
    void this.#closeAfterSyncs();
    rmSync(this.path, { force: true });
  }

  /** In the background, since a memory card can take seconds. A failure shows when the records are read. */
  #sync(descriptor: number): void {
    clearTimeout(this.#syncTimer);
    this.#syncTimer = undefined;
    this.#then((done): void => fdatasync(descriptor, done));
  }

  #closeAfterSyncs(): Promise<void> {
    const descriptor = this.#descriptor;
    clearTimeout(this.#syncTimer);
    this.#descriptor = undefined;
    if (descriptor !== undefined) this.#then((done): void => close(descriptor, done));
    return this.#syncs;
  }

  #then(work: (done: () => void) => void): void {
    this.#syncs = this.#syncs.then((): Promise<void> => new Promise((resolve): void => work((): void => resolve())));
  }
}
