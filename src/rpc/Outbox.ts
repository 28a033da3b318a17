import { EventEmitter } from 'node:events';
import type { Sink } from '../logging/Output.js';
import { ByteWriter } from '../protocol/ByteWriter.js';
import { Queue } from '../protocol/Queue.js';
import type { Lane, Line } from './Lane.js';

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
  /** In the order of their next turn. */
  readonly #waitingLanes = new Set<Lane>();
  #replyBytes = 0;
  #laneBytes = 0;
  #isWriting = false;
  #isFlushScheduled = false;
  #isGathering = false;

  constructor(output: Sink, maxQueuedBytes: number) {
    super();
    this.#output = output;
    this.maxQueuedBytes = maxQueuedBytes;
  }

  get queuedBytes(): number {
    return this.#replyBytes + this.#laneBytes;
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

  /** For news that must not pile up: `produce` is called once, when its line can be written. */
  sendLate(produce: () => string | undefined): void {
    if (this.#isWriting) this.#lateLines.add(produce);
    else this.sendReply(produce() ?? '');
  }

  send(lane: Lane, line: Line): void {
    if (!this.#isWriting) {
      line.print(this.#batch);
      this.#flushSoon();
      return;
    }
    line.keep();
    lane.push(line);
    this.#laneBytes += line.size;
    this.#waitingLanes.add(lane);
    this.#makeRoom();
  }

  /** Runs `work`, and writes what it sends at once, which spares a turn of the event loop. */
  readonly gather = (work: () => void): void => {
    this.#isGathering = true;
    try {
      work();
    } finally {
      this.#isGathering = false;
    }
    if (!this.#isWriting) this.#flush();
  };

  /** Takes a lane's waiting lines out of the queue. */
  withdraw(lane: Lane): Line[] {
    const lines: Line[] = [];
    for (let line = lane.shift(); line; line = lane.shift()) {
      this.#laneBytes -= line.size;
      lines.push(line);
    }
    this.#waitingLanes.delete(lane);
    return lines;
  }

  #makeRoom(): void {
    while (this.queuedBytes > this.maxQueuedBytes) {
      let heaviest: Lane | undefined;
      let droppableBytes = 0;
      for (const lane of this.#waitingLanes) {
        droppableBytes += lane.droppableBytes;
        if (lane.droppableBytes > (heaviest?.droppableBytes ?? 0)) heaviest = lane;
      }
      // A latched map that fills the queue by itself must not starve every other topic.
      if (droppableBytes <= this.maxQueuedBytes / 8) return;
      const line = heaviest?.removeOldestDroppable();
      if (!line) return;
      this.#laneBytes -= line.size;
      line.onDropped();
    }
  }

  #flushSoon(): void {
    if (this.#batch.length >= BATCH_BYTES) this.#flush();
    else if (!this.#isGathering && !this.#isFlushScheduled) {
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
    if (this.#replyBytes + this.#laneBytes + this.#lateLines.size === 0) return;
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
    for (const lane of this.#waitingLanes) {
      if (batch.length >= BATCH_BYTES) return;
      this.#takeTurn(lane);
    }
  }

  /** A turn is measured in bytes, so a lane of small messages is not held to the pace of a lane of images. */
  #takeTurn(lane: Lane): void {
    const end = this.#batch.length + BATCH_BYTES;
    while (this.#batch.length < end) {
      const line = lane.shift();
      if (!line) break;
      this.#laneBytes -= line.size;
      line.print(this.#batch);
    }
    this.#waitingLanes.delete(lane);
    if (!lane.isEmpty) this.#waitingLanes.add(lane);
  }
}
