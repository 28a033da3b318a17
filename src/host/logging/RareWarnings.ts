import type { Logger } from './logger.js';
import { RareWarning } from './RareWarning.js';

const MAX_KINDS = 32;

/** A `RareWarning` for each kind, so that one kind does not hide another. Beyond a limit, further kinds share one. */
export class RareWarnings {
  readonly #log: Logger;
  readonly #warningsByKind = new Map<string, RareWarning>();

  constructor(log: Logger) {
    this.#log = log;
  }

  warn(kind: string, text: string): void {
    const key = this.#warningsByKind.has(kind) || this.#warningsByKind.size < MAX_KINDS ? kind : '';
    const warning = this.#warningsByKind.get(key) ?? new RareWarning(this.#log);
    this.#warningsByKind.set(key, warning);
    warning.warn(text);
  }
}
