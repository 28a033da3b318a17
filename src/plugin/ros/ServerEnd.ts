import type { MessageType } from '../../messages/definitions/definitions.js';
import type { Handle } from './addon.js';
import type { NodeParts } from './NodeParts.js';
import { Struct } from './Struct.js';

/** So that a flood of requests cannot keep everything else waiting. The wait set reports the rest again. */
const TAKEN_AT_ONCE = 64;

/** Call it once: with the response's CDR, or with nothing to leave the request unanswered. It throws if DDS fails. */
export type Respond = (cdr: Buffer | undefined) => void;
export type OnRequest = (cdr: Buffer, respond: Respond) => void;

interface NativeEnd {
  /** Gives the request's header, which the response needs. */
  take(struct: Buffer): Handle | undefined;
  send(header: Handle, struct: Buffer): void;
}

/** The server's end of one service, as CDR. */
export class ServerEnd {
  readonly #request: Struct;
  readonly #response: Struct;
  #native: NativeEnd | undefined;

  constructor(
    parts: NodeParts,
    { request, response }: { request: MessageType; response: MessageType },
    native: NativeEnd,
  ) {
    this.#request = new Struct(parts, request);
    this.#response = new Struct(parts, response);
    this.#native = native;
  }

  takeRequests(onRequest: OnRequest): void {
    for (let count = 0; count < TAKEN_AT_ONCE; count++) {
      const taken = this.#request.use(this.#take);
      if (!taken) return;
      const respond: Respond = (cdr): void => {
        try {
          if (cdr && this.#native) this.#response.send(cdr, (struct): void => this.#native?.send(taken.header, struct));
        } finally {
          taken.header.release();
        }
      };
      onRequest(taken.cdr, respond);
    }
  }

  close(): void {
    this.#native = undefined;
  }

  readonly #take = (struct: Buffer, toCdr: () => Buffer): { header: Handle; cdr: Buffer } | undefined => {
    const header = this.#native?.take(struct);
    try {
      return header && { header, cdr: toCdr() };
    } catch {
      // The request exceeds a bound of its own type. It goes on as one that cannot be read, and is refused as such.
      return header && { header, cdr: Buffer.alloc(0) };
    }
  };
}
