import type { Writable } from 'node:stream';
import { requestLine } from '../../protocol/lines.js';
import { LineMessageWriter } from './LineMessageWriter.js';

/** Writes to the standard input of a spawned plugin. */
export class ProcessWriter extends LineMessageWriter {
  readonly #input: Writable;

  constructor(input: Writable) {
    super();
    this.#input = input;
  }

  get unsentBytes(): number {
    return this.#input.writableLength;
  }

  protected send(...request: Parameters<typeof requestLine>): void {
    this.#input.write(requestLine(...request));
  }
}
