import type { MessageType } from '../messages/definitions.js';
import type { Channel } from '../protocol/Channel.js';
import { messageOf, type RpcError } from '../protocol/errors.js';
import type { Qos } from '../protocol/params.js';
import type { Query } from '../protocol/query.js';
import type { Audience, Member } from './Audience.js';
import { Sampler } from './Sampler.js';
import type { Sample, Source } from './Source.js';
import type { TopicListener } from './TopicFeed.js';
import type { View } from './View.js';

interface Offer {
  sample: Sample;
  isEcho: boolean;
}

/** One subscription to a topic. It samples first, so a message that is not sent is not converted. */
export class TopicSubscription implements TopicListener, Member {
  readonly wish: Partial<Qos>;
  readonly intervalMs: number;
  readonly catchesUp = true;
  readonly #fields: string[] | undefined;
  readonly #audience: Audience;
  readonly #channel: Channel;
  readonly #sampler: Sampler<Source, Offer>;
  #view: View | undefined;

  constructor(query: Query, audience: Audience, channel: Channel, catchUp: () => void) {
    this.wish = { depth: query.depth };
    this.intervalMs = query.intervalMs;
    this.#fields = query.fields;
    this.#audience = audience;
    this.#channel = channel;
    this.#sampler = new Sampler(query.intervalMs, (offer): void => this.#send(offer), catchUp);
    audience.add(this);
  }

  onState(type: MessageType | undefined, problem: RpcError | undefined): void {
    this.#dropView();
    if (problem) this.#channel.reportProblem(problem.message);
    try {
      this.#view = type && this.#audience.acquireView(type, this.#fields);
    } catch (error) {
      this.#channel.reportProblem(`fields: ${messageOf(error)}`);
    }
  }

  onSample(sample: Sample): void {
    if (sample.source.isLatching && !this.#audience.isEchoing) this.#audience.startEcho();
    this.#sampler.offer(sample.source, { sample, isEcho: false });
  }

  onLost(count: number): void {
    // A subscription that samples has asked to skip messages.
    if (this.intervalMs === 0) this.#channel.reportLost(count);
  }

  echo(sample: Sample): void {
    if (!this.#sampler.isWaiting(sample.source)) this.#sampler.offer(sample.source, { sample, isEcho: true });
  }

  close(): void {
    this.#sampler.close();
    this.#dropView();
    this.#audience.remove(this);
    this.#channel.close();
  }

  #dropView(): void {
    if (this.#view) this.#audience.releaseView(this.#view);
    this.#view = undefined;
  }

  #send({ sample, isEcho }: Offer): void {
    const { source, created } = sample;
    const view = this.#view;
    if (view?.type !== sample.type) return;
    if (isEcho && (source.latched !== sample || this.#channel.holds(source.gid))) return;
    const payload = view.payload(sample);
    const latchKey = source.isLatching ? source.gid : undefined;
    if (payload) this.#channel.send({ created, meta: view.meta(source), payload, echo: isEcho, latchKey });
  }
}
