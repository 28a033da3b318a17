import type { Converter } from '../../messages/conversion/Converter.js';
import type { MessageType } from '../../messages/definitions/definitions.js';
import { FieldSelection } from './FieldSelection.js';

/** The field selections of one topic. Each lasts for as long as a subscription uses it. */
export class FieldSelections {
  readonly #converter: Converter;
  readonly #onInvalid: (error: unknown) => void;
  readonly #selectionsByKey = new Map<string, FieldSelection>();

  constructor(converter: Converter, onInvalid: (error: unknown) => void) {
    this.#converter = converter;
    this.#onInvalid = onInvalid;
  }

  acquire(type: MessageType, fields: string[] | 'cdr' | undefined): FieldSelection {
    const key = JSON.stringify([type.name, fields]);
    const selection =
      this.#selectionsByKey.get(key) ?? new FieldSelection(this.#converter, type, fields, this.#onInvalid);
    this.#selectionsByKey.set(key, selection);
    selection.users++;
    return selection;
  }

  release(selection: FieldSelection): void {
    if (--selection.users > 0) return;
    for (const [key, each] of this.#selectionsByKey) if (each === selection) this.#selectionsByKey.delete(key);
  }
}
