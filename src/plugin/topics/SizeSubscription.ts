import { Payload } from '../../messages/conversion/Payload.js';
import type { MessageType } from '../../messages/definitions/definitions.js';
import type { RpcError } from '../../protocol/errors.js';
import { shortTypeName } from '../../protocol/rosNames.js';
import type { Channel } from '../Channel.js';
import type { Sample } from './RemotePublisher.js';
import type { TopicListener } from './TopicListener.js';

/** `?format=size`: tells of each new message's size and arrival, and never converts it. */
export class SizeSubscription implements TopicListener {
  readonly requestedQos = { durability: 'volatile', depth: 100 } as const;
  readonly borrows = true;
  readonly #channel: Channel;

  constructor(channel: Channel) {
    this.#channel = channel;
  }

  onState(_type: MessageType | undefined, problem: RpcError | undefined): void {
    if (problem) this.onProblem(problem.message);
  }

  onSample({ created, receivedAt, cdr, type, publisher }: Sample): void {
    this.#channel.send({
      created,
      meta: Buffer.from(JSON.stringify({ 'ros.type': shortTypeName(type.name), 'ros.node': publisher.node ?? '' })),
      payload: new Payload(Buffer.from(`{"bytes":${cdr.length},"received":${receivedAt}}`), 'borrowed'),
    });
  }

  onLost(count: number): void {
    this.#channel.reportLost(count);
  }

  onProblem(problem: string): void {
    this.#channel.reportProblem(problem);
  }

  close(): void {
    this.#channel.close();
  }
}
