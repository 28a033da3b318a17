import { Lane } from '../../base/Backlog.js';
import type { ByteWriter } from '../../base/ByteWriter.js';
import { messageHead, requestLine } from '../../protocol/lines.js';
import { type Line, LINE_OVERHEAD_BYTES, type Outbox, plainLine } from '../../protocol/Outbox.js';
import type { Channel, ChannelCounts, OutgoingMessage } from '../Channel.js';

/**
 * `dropped` and `lost` are sent with the next message. If none comes for this long, a `subscription/problem` carries
 * them.
 */
const SILENCE_MS = 1000;
const MAX_SERIES = 1000;
const CREATED = Buffer.from(',"created":');
const META = Buffer.from(',"meta":');
const PAYLOAD = Buffer.from(',"payload":');

class MessageLine implements Line {
  readonly size: number;
  readonly latchKey: string | undefined;

  constructor(
    readonly channel: SubscriptionChannel,
    readonly message: OutgoingMessage,
  ) {
    this.size = message.payload.bytes.length + LINE_OVERHEAD_BYTES;
    this.latchKey = message.latchKey;
  }

  keep(): void {
    this.message.payload.keep();
  }

  print(out: ByteWriter): void {
    this.channel.print(out, this.message);
  }

  onDropped(): void {
    if (!this.message.echo) this.channel.countDrop();
  }
}

/** Prints one subscription's `message` and `subscription/problem` notifications. */
export class SubscriptionChannel implements Channel {
  readonly #lane = new Lane<Line>();
  readonly #outbox: Outbox;
  readonly #subscription: number;
  readonly #counts: ChannelCounts;
  readonly #head: Buffer;
  readonly #numbersBySeries = new Map<string, number>();
  #nextSeries = 0;
  #seq = 0;
  #dropped = 0;
  #lost = 0;
  #silence: NodeJS.Timeout | undefined;

  constructor(outbox: Outbox, subscription: number, uri: string, counts: ChannelCounts) {
    this.#outbox = outbox;
    this.#subscription = subscription;
    this.#counts = counts;
    this.#head = Buffer.from(`${messageHead(subscription)},"uri":${JSON.stringify(uri)},"seq":`);
  }

  send(message: OutgoingMessage): void {
    this.#outbox.send(this.#lane, new MessageLine(this, message));
  }

  holds(latchKey: string): boolean {
    return this.#lane.holds(latchKey);
  }

  reportLost(count: number): void {
    this.#lost += count;
    if (count > 0) this.#expectMessage();
  }

  reportProblem(problem: string): void {
    const text = requestLine('subscription/problem', { subscription: this.#subscription, problem });
    this.#outbox.send(
      this.#lane,
      plainLine(text.length, 'problem', (out): void => out.text(text)),
    );
  }

  close(): void {
    clearTimeout(this.#silence);
    this.#outbox.withdraw(this.#lane);
  }

  countDrop(): void {
    this.#dropped++;
    this.#counts.dropped++;
    this.#expectMessage();
  }

  print(out: ByteWriter, { created, meta, payload, isLatched, series, echo }: OutgoingMessage): void {
    out.raw(this.#head);
    out.integer(++this.#seq);
    out.raw(CREATED);
    out.integer(created);
    out.raw(META);
    out.raw(meta);
    out.raw(PAYLOAD);
    out.raw(payload.bytes);
    if (isLatched) out.ascii(',"latched":true');
    const seriesNumber = series === undefined ? 0 : this.#numberOf(series);
    if (seriesNumber > 0) out.ascii(`,"series":${seriesNumber}`);
    if (echo) out.ascii(',"echo":true');
    if (this.#dropped > 0) out.ascii(`,"dropped":${this.#dropped}`);
    if (this.#lost > 0) out.ascii(`,"lost":${this.#lost}`);
    out.ascii('}}\n');
    this.#dropped = 0;
    this.#lost = 0;
    if (this.#silence) clearTimeout(this.#silence);
    this.#silence = undefined;
    this.#counts.sent++;
    this.#counts.bytes += payload.bytes.length;
  }

  #numberOf(series: string): number {
    let number = this.#numbersBySeries.get(series);
    if (number !== undefined) return number;
    // Publishers come and go for months. A series that is forgotten only gets a new number.
    if (this.#numbersBySeries.size >= MAX_SERIES) this.#numbersBySeries.clear();
    this.#numbersBySeries.set(series, (number = this.#nextSeries++));
    return number;
  }

  #expectMessage(): void {
    this.#silence ??= setTimeout((): void => {
      this.#silence = undefined;
      this.#outbox.send(this.#lane, plainLine(0, 'missed', this.#printMissed));
    }, SILENCE_MS);
  }

  /** While this line was queued, a message may have been printed with the counts. Then there is nothing left to say. */
  readonly #printMissed = (out: ByteWriter): void => {
    const [dropped, lost] = [this.#dropped, this.#lost];
    if (dropped + lost === 0) return;
    const problem =
      `${dropped + lost} of its last messages never arrived (${dropped} dropped behind a slow agent, ${lost} lost), ` +
      'and none has come since. The next message will count them too.';
    out.text(requestLine('subscription/problem', { subscription: this.#subscription, problem, dropped, lost }));
  };
}
