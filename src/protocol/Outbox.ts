import { EventEmitter } from 'node:events';
import { Backlog, type Lane, type Waiting } from '../base/Backlog.js';
import { ByteWriter } from '../base/ByteWriter.js';
import { Queue } from '../base/Queue.js';

export interface Sink {
  /** Returns true if the bytes have been taken. If not, they must stay unchanged until `onWritten` is called. */
  write(bytes: Buffer, onWritten: () => void): boolean;
}

/** A notification that may have to wait. It is printed only when its turn comes, so it can tell what was dropped. */
export interface Line extends Waiting {
  /** Called before the line is queued. It must copy any bytes that lie in a buffer which the next message reuses. */
  keep(): void;
  print(out: ByteWriter): void;
}

/** The envelope, and the objects that hold a waiting line. */
export const LINE_OVERHEAD_BYTES = 256;

const nothing = (): void => undefined;

/** A line that owns its bytes, and so has nothing to copy before it waits. */
export function plainLine(
  length: number,
  latchKey: string | undefined,
  print: Line['print'],
  onDropped = nothing,
): Line {
  return { size: length + LINE_OVERHEAD_BYTES, latchKey, keep: nothing, print, onDropped };
}

/** How much is handed to the kernel at once, and so how long a reply can be stuck behind messages. */
const BATCH_BYTES = 64 * 1024;

/**
 * Everything that goes to the agent. While the agent keeps up, lines are printed into one reused batch.
 * While it does not, replies wait at the front, and lanes wait behind them within `maxQueuedBytes`, taking turns.
 */
export class Outbox extends EventEmitter<{ progress: [] }> {
  maxQueuedBytes: number;
  readonly #output: Sink;
  readonly #batch = new ByteWriter();
  readonly #replies = new Queue<string>();
  readonly #lateLines = new Set<() => string | undefined>();
  readonly #backlog = new Backlog<Line>();
  #replyBytes = 0;
  #isWriting = false;
  #isFlushScheduled = false;
  #isSendingTogether = false;

  constructor(output: Sink, maxQueuedBytes: number) {
    super();
    this.#output = output;
    this.maxQueuedBytes = maxQueuedBytes;
  }

  get queuedBytes(): number {
    return this.#replyBytes + this.#backlog.bytes;
  }

  get replyBytes(): number {
    return this.#replyBytes;
  }

  get isEmpty(): boolean {
    return this.#batch.length === 0;
  }

  /** Never dropped, and overtakes every lane. `text` ends with its newline. */
  sendReply(text: string): void {
    if (this.#isWriting) {
      this.#replies.push(text);
      this.#replyBytes += text.length;
    } else {
      this.#batch.text(text);
      this.#flushSoon();
    }
  }

  /**
   * For a notification that a newer one would replace, such as `topics/changed`. `produce` is called once, when the
   * line can be written.
   */
  sendLate(produce: () => string | undefined): void {
    if (this.#isWriting) this.#lateLines.add(produce);
    else this.sendReply(produce() ?? '');
  }

  send(lane: Lane<Line>, line: Line): void {
    if (!this.#isWriting) {
      line.print(this.#batch);
      this.#flushSoon();
      return;
    }
    line.keep();
    this.#backlog.add(lane, line);
    this.#backlog.trim(this.maxQueuedBytes, this.#replyBytes);
  }

  /** Like `send`, but the line takes the place of the lane's waiting one, and keeps that one's turn. */
  replace(lane: Lane<Line>, line: Line): void {
    this.send(lane, line);
    this.#backlog.removeFirstOf(lane);
  }

  /**
   * Runs `work`, and then writes all that it has sent in one go, without waiting for the next turn of the event loop.
   */
  readonly sendTogether = (work: () => void): void => {
    this.#isSendingTogether = true;
    try {
      work();
    } finally {
      this.#isSendingTogether = false;
    }
    if (!this.#isWriting) this.#flush();
  };

  /** Takes a lane's waiting lines out of the queue. */
  withdraw(lane: Lane<Line>): Line[] {
    return this.#backlog.withdraw(lane);
  }

  #flushSoon(): void {
    if (this.#batch.length >= BATCH_BYTES) this.#flush();
    else if (!this.#isSendingTogether && !this.#isFlushScheduled) {
      this.#isFlushScheduled = true;
      setImmediate(this.#scheduledFlush);
    }
  }

  readonly #scheduledFlush = (): void => {
    this.#isFlushScheduled = false;
    if (!this.#isWriting) this.#flush();
  };

  #flush(): void {
    while (this.#batch.length > 0) {
      this.#isWriting = !this.#output.write(this.#batch.view(), this.#onWritten);
      if (this.#isWriting) return;
      this.#refill();
    }
  }

  readonly #onWritten = (): void => {
    this.#isWriting = false;
    this.#refill();
    this.#flush();
    this.emit('progress');
  };

  #refill(): void {
    const batch = this.#batch;
    batch.length = 0;
    if (this.#replyBytes + this.#backlog.bytes + this.#lateLines.size === 0) return;
    while (batch.length < BATCH_BYTES && this.#replies.length > 0) {
      const text = this.#replies.shift() ?? '';
      this.#replyBytes -= text.length;
      batch.text(text);
    }
    if (this.#replies.length > 0) return;
    if (this.#lateLines.size > 0) {
      for (const produce of this.#lateLines) batch.text(produce() ?? '');
      this.#lateLines.clear();
    }
    for (let line; batch.length < BATCH_BYTES && (line = this.#backlog.shift());) line.print(batch);
  }
}
