import type { MessageType } from '../../messages/definitions/definitions.js';
import { messageOf, type RpcError } from '../../protocol/errors.js';
import type { Qos } from '../../protocol/params.js';
import type { Query } from '../../protocol/query.js';
import type { Channel } from '../Channel.js';
import { childFrames, TF_MESSAGE } from './childFrames.js';
import type { FieldSelection } from './FieldSelection.js';
import type { FieldSelections } from './FieldSelections.js';
import type { EchoReceiver, LatchedEcho } from './LatchedEcho.js';
import type { Sample, RemotePublisher } from './RemotePublisher.js';
import { Sampler } from './Sampler.js';
import type { TopicListener } from './TopicListener.js';

/** What the subscriptions to one topic have in common. */
export interface TopicShared {
  selections: FieldSelections;
  echo: LatchedEcho;
}

interface Offer {
  sample: Sample;
  isEcho: boolean;
}

/** One subscription to a topic. It samples first, so a message that is not sent is not converted. */
export class TopicSubscription implements TopicListener, EchoReceiver {
  readonly requestedQos: Partial<Qos>;
  readonly borrows: boolean;
  readonly #shared: TopicShared;
  readonly #channel: Channel;
  readonly #sampler: Sampler<RemotePublisher, Offer>;
  readonly #lastOrdersByPublisher = new WeakMap<RemotePublisher, number>();
  #selection: FieldSelection | undefined;

  constructor(
    readonly query: Query,
    shared: TopicShared,
    channel: Channel,
    catchUp: () => void,
  ) {
    this.requestedQos = { depth: query.depth };
    this.borrows = query.intervalMs === 0;
    this.#shared = shared;
    this.#channel = channel;
    this.#sampler = new Sampler(
      query.intervalMs,
      (offer): void => this.#send(offer),
      catchUp,
      (publisher): boolean => !(publisher.mayBeDead && publisher.canReplay),
    );
    if (query.wantsEcho) shared.echo.add(this);
  }

  /** Each TFMessage may hold other frames, so the addon must not skip any. They are sampled here, frame by frame. */
  get intervalMs(): number {
    return this.#selection?.type.name === TF_MESSAGE ? 0 : this.query.intervalMs;
  }

  onState(type: MessageType | undefined, problem: RpcError | undefined): void {
    this.#dropSelection();
    if (problem) this.#channel.reportProblem(problem.message);
    try {
      this.#selection =
        type && this.#shared.selections.acquire(type, this.query.format === 'cdr' ? 'cdr' : this.query.fields);
    } catch (error) {
      this.#channel.reportProblem(`fields: ${messageOf(error)}`);
    }
  }

  onSample(sample: Sample): void {
    const { publisher, order } = sample;
    const isFirst = !this.#lastOrdersByPublisher.has(publisher);
    this.#lastOrdersByPublisher.set(publisher, order);
    // A departed publisher's sampled value goes out now. At the end of its interval it would follow, and so replace,
    // the new publisher's value.
    if (isFirst) this.#sampler.flush(({ isLatching, isPresent }): boolean => isLatching && !isPresent);
    this.#offer({ sample, isEcho: false }, isFirst && publisher.isLatching ? 'offerSoon' : 'offer');
  }

  onLatched(): void {
    if (!this.#shared.echo.isRunning) this.#shared.echo.start();
  }

  onLost(count: number): void {
    // A subscription that samples has asked to skip messages.
    if (this.query.intervalMs === 0) this.#channel.reportLost(count);
  }

  onProblem(problem: string): void {
    this.#channel.reportProblem(problem);
  }

  echo(sample: Sample): void {
    const { publisher, order } = sample;
    if (this.#lastOrdersByPublisher.get(publisher) === order && !this.#sampler.isWaiting(publisher))
      this.#offer({ sample, isEcho: true });
  }

  close(): void {
    this.#sampler.close();
    this.#dropSelection();
    this.#shared.echo.remove(this);
    this.#channel.close();
  }

  #offer(offer: Offer, when: 'offer' | 'offerSoon' = 'offer'): void {
    const { publisher, type, cdr } = offer.sample;
    const isByFrame = this.query.intervalMs > 0 && type.name === TF_MESSAGE && !offer.isEcho;
    this.#sampler[when](publisher, offer, isByFrame ? childFrames(cdr) : undefined);
  }

  #dropSelection(): void {
    if (this.#selection) this.#shared.selections.release(this.#selection);
    this.#selection = undefined;
  }

  #send({ sample, isEcho }: Offer): void {
    const { publisher, created } = sample;
    const selection = this.#selection;
    if (selection?.type !== sample.type) return;
    if (this.query.intervalMs > 0 && (publisher.mayBeDead || (publisher.isExpired && publisher.latched === sample)))
      return;
    if (isEcho && (publisher.latched !== sample || publisher.isExpired || this.#channel.holds(publisher.gid))) return;
    const payload = selection.payload(sample);
    if (payload)
      this.#channel.send({
        created,
        meta: selection.meta(publisher),
        payload,
        echo: isEcho,
        latchKey: publisher.isLatching ? publisher.gid : undefined,
        isLatched: publisher.isLatching,
        series: this.#seriesOf(sample),
      });
    else if (!isEcho) this.onLost(1);
  }

  #seriesOf({ publisher, type, cdr }: Sample): string | undefined {
    if (this.query.intervalMs === 0) return publisher.isLatching ? publisher.gid : undefined;
    return type.name === TF_MESSAGE ? [publisher.gid, ...childFrames(cdr)].join() : publisher.gid;
  }
}
