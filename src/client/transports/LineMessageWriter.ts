import { AbstractMessageWriter, Message, type MessageWriter } from 'vscode-jsonrpc';
import type { RawJson } from '../../protocol/exactJson.js';
import type { RequestId } from '../../protocol/params.js';
import type { Terms } from '../../protocol/terms.js';

/**
 * Given to `vscode-jsonrpc` in place of a request's params. The library has no room for members beside `params`, and
 * does not tell which id it has chosen.
 */
export class RequestParts {
  constructor(
    readonly params: RawJson | undefined,
    readonly terms: Terms | undefined,
    readonly onId: (id: unknown) => void,
  ) {}
}

/** Writes what `vscode-jsonrpc` sends as the plugin's lines, at once and with 64-bit integers exact. */
export abstract class LineMessageWriter extends AbstractMessageWriter implements MessageWriter {
  /** Written, but not yet taken by the other side. */
  abstract readonly unsentBytes: number;

  write(message: Message): Promise<void> {
    if (Message.isRequest(message) && message.params instanceof RequestParts) {
      const { params, terms, onId } = message.params;
      onId(message.id);
      this.send(message.method, params, message.id, terms);
    } else if (Message.isNotification(message)) this.send(message.method, message.params);
    else return Promise.reject(new Error("It is not a request of the plugin's protocol."));
    return Promise.resolve();
  }

  end(): void {
    // Whoever opened the transport closes it.
  }

  /** It takes what `requestLine` takes. */
  protected abstract send(method: string, params: unknown, id?: RequestId, terms?: Terms): void;
}
