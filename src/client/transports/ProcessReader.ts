import type { RpcError } from '../../protocol/errors.js';
import { MIB } from '../../protocol/limits.js';
import { LineReader } from '../../protocol/LineReader.js';
import type { PluginProcess } from '../PluginProcess.js';
import { BytesReader } from './BytesReader.js';

/** The longest line that Node could still make a string of. */
const MAX_LINE_BYTES = 500 * MIB;

/** Reads the standard output of a spawned plugin. */
export class ProcessReader extends BytesReader {
  readonly closed: Promise<RpcError>;
  readonly #process: Pick<PluginProcess, 'read'>;

  constructor(child: Pick<PluginProcess, 'read' | 'exited'>) {
    super();
    this.closed = child.exited;
    this.#process = child;
  }

  protected start(): void {
    const lines = new LineReader(MAX_LINE_BYTES, {
      onLine: (line): void => this.receive(line),
      onTooLong: (): void => this.handlers?.onFault('A line from the plugin was too long to read, and was skipped.'),
    });
    this.#process.read((chunk): void => lines.push(chunk));
  }
}
