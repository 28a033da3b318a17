import { existsSync, mkdirSync } from 'node:fs';
import { Queue } from '../../../base/Queue.js';
import type { HeldMessage, StoredMessage } from '../../../mqtt/Outgoing.js';
import { type ReportLoss, SpoolFiles } from './SpoolFiles.js';

/**
 * Spooled messages that the broker would not take. They wait apart, so that a wrong access rule neither destroys what
 * an outage has left nor holds up other topics. Each start of the agent tries them once more.
 */
export class RefusedRecords {
  readonly #open: () => SpoolFiles;
  readonly #sent = new Queue<{ number: number; isReleased: boolean }>();
  /** Records from this number on were refused in this run. */
  readonly #retriesEnd: number;
  #files: SpoolFiles | undefined;

  constructor(folder: string, maxBytes: number, report: ReportLoss) {
    this.#open = (): SpoolFiles => {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      return new SpoolFiles(folder, maxBytes, report);
    };
    this.#files = existsSync(folder) ? this.#open() : undefined;
    this.#retriesEnd = this.#files ? this.#files.nextToRead + this.#files.unreadCount : 0;
  }

  get bytes(): number {
    return this.#files?.bytes ?? 0;
  }

  get count(): number {
    return this.#sent.length + (this.#files?.unreadCount ?? 0);
  }

  /** Returns whether the disk took it. It loses its retain flag, since it will be sent after newer values. */
  add({ topic, payload }: StoredMessage): boolean {
    try {
      return (this.#files ??= this.#open()).append({ topic, payload, retain: false }) !== undefined;
    } catch {
      return false;
    }
  }

  next(): HeldMessage | undefined {
    const files = this.#files;
    const record = files && files.nextToRead < this.#retriesEnd ? files.read() : undefined;
    if (!files || !record) return undefined;
    const sent = { number: record.number, isReleased: false };
    this.#sent.push(sent);
    const release = (): void => {
      sent.isReleased = true;
      while (this.#sent.peek()?.isReleased) this.#sent.shift();
      files.release(this.#sent.peek()?.number ?? files.nextToRead);
    };
    return { ...record, release, setAside: (): boolean => this.add(record) };
  }

  shrinkTo(maxBytes: number): void {
    this.#files?.shrinkTo(maxBytes);
  }

  async close(): Promise<void> {
    await this.#files?.close();
  }
}
