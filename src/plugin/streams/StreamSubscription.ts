import { Payload } from '../../messages/conversion/Payload.js';
import type { Query } from '../../protocol/query.js';
import type { Channel } from '../Channel.js';
import { Sampler } from '../topics/Sampler.js';
import type { InputProblems } from './InputProblems.js';
import { reporterOf, type StreamServices } from './reporterOf.js';
import type { Datapoint, StreamOutput } from './sources/StreamOutput.js';
import type { StreamSource } from './sources/StreamSource.js';

/** One subscription to a stream. It runs the stream's sources, and keeps those that a new config leaves as they are. */
export class StreamSubscription {
  readonly #query: Query;
  readonly #channel: Channel;
  readonly #services: StreamServices;
  readonly #stopsByKey = new Map<string, () => void>();
  readonly #samplersByInterval = new Map<number, Sampler<string, () => void>>();
  readonly #problems = new Set<InputProblems>();
  #startedSources = 0;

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

  /** What keeps the latest message of one of its inputs from being used. */
  get problem(): string | undefined {
    return [...this.#problems].find(({ current }): boolean => current !== undefined)?.current;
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
    // It sets the series of one source apart from those of another.
    const prefix = `${this.#startedSources++} `;
    const { problems, ...reporter } = reporterOf(this.stream, this.#query, this.#channel, this.#services);
    const output: StreamOutput = {
      ...reporter,
      sample: (series, work, defaultIntervalMs = 0): void => {
        const guarded = (): void => {
          if (isRunning) work();
        };
        if (intervalMs || defaultIntervalMs)
          this.#sampler(intervalMs || defaultIntervalMs).offer(prefix + series, guarded);
        else guarded();
      },
      send: (datapoint): void => this.#send(datapoint, prefix),
      skipped: (): void => this.#channel.countDrop(),
    };
    this.#problems.add(problems);
    const stop = source.start(this.#services.inputs, output);
    return (): void => {
      isRunning = false;
      stop();
      problems.close();
      this.#problems.delete(problems);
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

  #send({ type, time, tags, value, isLatched, ...datapoint }: Datapoint, prefix: string): void {
    const payload = new Payload(this.#services.writer.print({ time, tags, value }), 'borrowed');
    const meta = Buffer.from(`{"stream.type":"${type}"}`);
    const latchKey = datapoint.latchKey && prefix + datapoint.latchKey;
    const series = latchKey ?? (this.#query.intervalMs > 0 ? prefix + (datapoint.series ?? '') : undefined);
    this.#channel.send({ created: Date.now(), meta, payload, latchKey, isLatched, series });
  }
}
