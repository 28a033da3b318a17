import 'vscode-jsonrpc/node';
import { MESSAGE_START, SUBSCRIPTION_AT } from '../../protocol/lines.js';
import { LineMessageReader } from './LineMessageReader.js';

const START = Buffer.from(MESSAGE_START);

/** For a transport whose lines come as bytes. Its messages stay so. */
export abstract class BytesReader extends LineMessageReader<Buffer> {
  /** `line` has no newline. */
  protected receive(line: Buffer): void {
    if (line.length > SUBSCRIPTION_AT && START.compare(line, 0, START.length) === 0) {
      const subscription = parseInt(line.toString('latin1', SUBSCRIPTION_AT, SUBSCRIPTION_AT + 16));
      this.handlers?.onMessage(subscription, line.subarray(START.length, -1));
    } else this.parse(line.toString());
  }
}
