import { Lane } from '../../../base/Backlog.js';
import type { MessageType } from '../../../messages/definitions/definitions.js';
import type { RpcError } from '../../../protocol/errors.js';
import type { Qos } from '../../../protocol/params.js';
import { shortTypeName } from '../../../protocol/rosNames.js';
import type { Sample } from '../../topics/RemotePublisher.js';
import type { TopicListener } from '../../topics/TopicListener.js';
import type { WaitingFrame } from '../ClientOutput.js';
import { type Compression, COMPRESSIONS, isBinary, SpeltTopic } from '../MessageEncoder.js';
import type { Session } from '../Session.js';
import { Throttle } from './Throttle.js';

export interface SubscribeOptions {
  throttleMs: number;
  queueLength: number;
  fragmentSize: number;
  compression: Compression;
}

/** All of one client's subscriptions to a topic. It gets each message once, as the most demanding of them asks. */
export class ClientSubscription implements TopicListener {
  readonly borrows = true;
  readonly optionsById = new Map<unknown, SubscribeOptions>();
  readonly #session: Session;
  readonly #topic: SpeltTopic;
  readonly #type: MessageType | undefined;
  readonly #lane = new Lane<WaitingFrame>();
  readonly #throttle = new Throttle((sample): void => this.#send(sample));
  #compression: Compression = 'none';
  #fragmentSize = Infinity;

  constructor(
    session: Session,
    spelt: string,
    type: MessageType | undefined,
    readonly requestedQos: Partial<Qos>,
  ) {
    this.#session = session;
    this.#topic = new SpeltTopic(spelt);
    this.#type = type;
  }

  /** Call it when `optionsById` has changed. */
  update(): void {
    const all = [...this.optionsById.values()];
    const least = (key: Exclude<keyof SubscribeOptions, 'compression'>): number =>
      Math.min(...all.map((options): number => options[key]));
    const [throttle, isSooner] = [this.#throttle, least('throttleMs') < this.#throttle.intervalMs];
    [throttle.intervalMs, throttle.queueLength, this.#fragmentSize] = [
      least('throttleMs'),
      least('queueLength'),
      least('fragmentSize'),
    ];
    this.#compression =
      COMPRESSIONS.findLast((each): boolean => all.some(({ compression }): boolean => compression === each)) ?? 'none';
    if (isSooner) throttle.restart();
  }

  onState(type: MessageType | undefined, problem: RpcError | undefined): void {
    if (problem) this.onProblem(problem.message);
    else if (type && this.#type && type !== this.#type)
      this.onProblem(
        `it is ${shortTypeName(type.name)}, not ${shortTypeName(this.#type.name)}. Correct the type, or leave it out.`,
      );
  }

  onSample(sample: Sample): void {
    if ((this.#type ?? sample.type) === sample.type) this.#throttle.offer(sample);
  }

  onProblem(problem: unknown): void {
    this.#session.report(`The subscription to ${this.#topic.name}`, problem);
  }

  close(): void {
    this.#throttle.close();
    this.#session.output.withdraw(this.#lane);
  }

  #send(sample: Sample): void {
    const { publisher } = sample;
    try {
      this.#session.output.send(this.#lane, {
        data: this.#session.shared.encoder.encode(sample, this.#topic, this.#compression),
        isBinary: isBinary(this.#compression),
        fragmentSize: this.#fragmentSize,
        latchKey: publisher.isLatching ? publisher.gid : undefined,
      });
    } catch (error) {
      this.onProblem(error);
    }
  }
}
