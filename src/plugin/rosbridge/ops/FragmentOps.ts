import { secondsAsMs } from '../../../host/settings/rosbridgeSettings.js';
import { invalidParams } from '../../../protocol/errors.js';
import { MIB } from '../../../protocol/limits.js';
import type { Op } from '../Op.js';
import type { OpGroup, Session } from '../Session.js';
import { checkRoom } from './limits.js';

interface Pieces {
  total: number;
  textsByNumber: Map<number, string>;
  size: number;
  timer: NodeJS.Timeout;
}

const MAX_PIECES = 100_000;
const MAX_HELD_BYTES = 64 * MIB;

/** Joins the fragments that a client sends, in the order of their numbers. */
export class FragmentOps implements OpGroup {
  readonly handlers = { fragment: (op: Op): void => this.#add(op) };
  readonly #session: Session;
  readonly #run: (text: string) => void;
  readonly #piecesById = new Map<unknown, Pieces>();

  constructor(session: Session, run: (text: string) => void) {
    this.#session = session;
    this.#run = run;
  }

  close(): void {
    for (const id of this.#piecesById.keys()) this.#forget(id);
  }

  #forget(id: unknown): void {
    clearTimeout(this.#piecesById.get(id)?.timer);
    this.#piecesById.delete(id);
  }

  #begin(id: unknown, total: number): Pieces {
    this.#forget(id);
    checkRoom('fragmented messages', this.#piecesById.size);
    const timer = setTimeout((): void => {
      this.#forget(id);
      this.#session.report('A fragmented message', 'its other fragments did not come within fragment_timeout.');
    }, secondsAsMs(this.#session.shared.settings.fragment_timeout));
    const pieces = { total, textsByNumber: new Map<number, string>(), size: 0, timer };
    this.#piecesById.set(id, pieces);
    return pieces;
  }

  #add(op: Op): void {
    const [{ id }, number = -1, total = 0, text = ''] = [op, op.number('num'), op.number('total'), op.text('data')];
    if (!Number.isInteger(number) || !Number.isInteger(total) || number < 0 || number >= total || total > MAX_PIECES)
      throw invalidParams('num', `must count from 0 to below total, which may be ${MAX_PIECES} at most.`);
    const known = this.#piecesById.get(id);
    // A piece that does not fit those so far begins a new message under the same id.
    const pieces = known?.total === total && !known.textsByNumber.has(number) ? known : this.#begin(id, total);
    pieces.textsByNumber.set(number, text);
    pieces.size += op.size;
    if ([...this.#piecesById.values()].reduce((sum, { size }): number => sum + size, 0) > MAX_HELD_BYTES) {
      this.#forget(id);
      throw new Error(`its fragments hold more than ${MAX_HELD_BYTES / MIB} MiB. Send less in one message.`);
    }
    if (pieces.textsByNumber.size < total) return;
    this.#forget(id);
    this.#run(Array.from({ length: total }, (_item, index): string => pieces.textsByNumber.get(index) ?? '').join(''));
  }
}
