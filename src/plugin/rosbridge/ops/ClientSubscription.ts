import { Lane } from '../../../base/Backlog.js';
import type { MessageType } from '../../../messages/definitions/definitions.js';
import type { Qos } from '../../../protocol/params.js';
import { shortTypeName } from '../../../protocol/rosNames.js';
import type { Sample } from '../../topics/RemotePublisher.js';
import type { TopicListener } from '../../topics/TopicListener.js';
import type { WaitingFrame } from '../ClientOutput.js';
import { type Compression, COMPRESSIONS, isBinary, SpeltTopic } from '../MessageEncoder.js';
import type { Session } from '../Session.js';
import { Throttle } from './Throttle.js';

export interface SubscribeOptions {
  type: MessageType | undefined;
  throttleMs: number;
  queueLength: number;
  fragmentSize: number;
  compression: Compression;
}

/** All of one client's subscriptions to a topic. It gets each message once, as the most demanding of them asks. */
export class ClientSubscription {
  readonly optionsById = new Map<unknown, SubscribeOptions>();
  readonly #session: Session;
  readonly #topic: SpeltTopic;
  #options: SubscribeOptions[] = [];
  readonly #lane = new Lane<WaitingFrame>();
  readonly #throttle = new Throttle((sample): void => this.#send(sample));
  #compression: Compression = 'none';
  #fragmentSize = Infinity;

  constructor(
    session: Session,
    spelt: string,
    readonly qos: Partial<Qos>,
  ) {
    this.#session = session;
    this.#topic = new SpeltTopic(spelt);
  }

  /** Call it when `optionsById` has changed. */
  update(): void {
    const all = (this.#options = [...this.optionsById.values()]);
    const least = (key: Exclude<keyof SubscribeOptions, 'compression' | 'type'>): number =>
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

  /** A feed gives each new listener the latched messages. */
  newListener(): TopicListener {
    return {
      borrows: true,
      requestedQos: this.qos,
      onState: (type, problem): void => {
        if (problem) this.#report(problem.message);
        else if (type) this.#checkType(type);
      },
      onSample: (sample): void => {
        if (this.#options.some(({ type = sample.type }): boolean => type === sample.type)) this.#throttle.offer(sample);
      },
      onProblem: (problem): void => this.#report(problem),
    };
  }

  close(): void {
    this.#throttle.close();
    this.#session.output.withdraw(this.#lane);
  }

  #checkType(actual: MessageType): void {
    const wrong = this.#options.find(({ type = actual }): boolean => type !== actual)?.type;
    if (wrong)
      this.#report(
        `it is ${shortTypeName(actual.name)}, not ${shortTypeName(wrong.name)}. Correct the type, or leave it out.`,
      );
  }

  #report(problem: unknown): void {
    this.#session.report(`The subscription to ${this.#topic.name}`, problem);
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
      this.#report(error);
    }
  }
}
