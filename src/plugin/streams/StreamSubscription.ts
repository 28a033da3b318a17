import type { JsonWriter } from '../../messages/conversion/JsonWriter.js';
import { Payload } from '../../messages/conversion/Payload.js';
import type { Query } from '../../protocol/query.js';
import type { Channel } from '../Channel.js';
import { Sampler } from '../topics/Sampler.js';
import type { Tags } from './config/configEntries.js';
import type { StreamInputs } from './sources/StreamInputs.js';
import type { Datapoint, StreamOutput } from './sources/StreamOutput.js';
import type { StreamSource } from './sources/StreamSource.js';

export interface StreamServices {
  inputs: StreamInputs;
  writer: JsonWriter;
  /** Counts a message that a stream could not use, and logs it at a limited rate. */
  reportError(stream: string, cause: unknown): void;
  warn(stream: string, text: string): void;
}

function tagsKey(tags: Tags): string {
  return JSON.stringify(Object.entries(tags).sort(([a], [b]): number => (a < b ? -1 : 1)));
}

/** One subscription to a stream. It runs the stream's sources, and keeps those that a new config leaves as they are. */
export class StreamSubscription {
  readonly #query: Query;
  readonly #channel: Channel;
  readonly #services: StreamServices;
  readonly #stopsByKey = new Map<string, () => void>();
  readonly #samplersByInterval = new Map<number, Sampler<string, () => void>>();

  constructor(
    readonly stream: string,
    query: Query,
    channel: Channel,
    services: StreamServices,
  ) {
    this.#query = query;
    this.#channel = channel;
    this.#services = services;
  }

  run(sources: StreamSource[]): void {
    const outdated = new Map(this.#stopsByKey);
    // New ones start first, so that a topic that both read keeps its reader.
    for (const source of sources) {
      if (!outdated.delete(source.key) && !this.#stopsByKey.has(source.key))
        this.#stopsByKey.set(source.key, this.#start(source));
    }
    for (const [key, stop] of outdated) {
      this.#stopsByKey.delete(key);
      stop();
    }
    if (sources.length === 0 && outdated.size > 0)
      this.#channel.reportProblem(`The stream "${this.stream}" is no longer configured. Add it again, or unsubscribe.`);
  }

  close(): void {
    for (const stop of this.#stopsByKey.values()) stop();
    for (const sampler of this.#samplersByInterval.values()) sampler.close();
    this.#channel.close();
  }

  #start(source: StreamSource): () => void {
    let isRunning = true;
    const { intervalMs } = this.#query;
    const output: StreamOutput = {
      query: this.#query,
      sample: (tags, work, defaultIntervalMs = 0): void => {
        const guarded = (): void => {
          try {
            if (isRunning) work();
          } catch (error) {
            output.error(error);
          }
        };
        if (intervalMs || defaultIntervalMs)
          this.#sampler(intervalMs || defaultIntervalMs).offer(tagsKey(tags), guarded);
        else guarded();
      },
      send: (datapoint): void => this.#send(datapoint),
      problem: (text): void => this.#channel.reportProblem(text),
      error: (cause): void => this.#services.reportError(this.stream, cause),
      warn: (text): void => this.#services.warn(this.stream, text),
      lost: (count): void => this.#channel.reportLost(intervalMs > 0 ? 0 : count),
      skipped: (): void => this.#channel.countDrop(),
    };
    const stop = source.start(this.#services.inputs, output);
    return (): void => {
      isRunning = false;
      stop();
    };
  }

  #sampler(intervalMs: number): Sampler<string, () => void> {
    const sampler =
      this.#samplersByInterval.get(intervalMs) ??
      new Sampler(
        intervalMs,
        (work: () => void): void => work(),
        (): void => this.#services.inputs.catchUp(this.#query),
      );
    this.#samplersByInterval.set(intervalMs, sampler);
    return sampler;
  }

  #send({ type, time, tags, value, latchKey, isLatched }: Datapoint): void {
    const payload = new Payload(this.#services.writer.print({ time, tags, value }), 'borrowed');
    const meta = Buffer.from(`{"stream.type":"${type}"}`);
    const series = latchKey ?? (this.#query.intervalMs > 0 ? tagsKey(tags) : undefined);
    this.#channel.send({ created: Date.now(), meta, payload, latchKey, isLatched, series });
  }
}
