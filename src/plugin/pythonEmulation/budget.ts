/** A step takes roughly as long, and as much memory, as one item of a list. */
const BASE_STEPS = 1_000_000;
const STEPS_PER_BYTE = 8;
const CHARACTERS_PER_STEP = 8;

let limit = Infinity;
let spent = 0;

/** Call it before the work is done or the memory taken. Outside `withinBudget` nothing is limited. */
export function spend(steps: number): void {
  // Written so that a NaN, as of nothing times infinity, cannot end the counting.
  spent += steps >= 0 ? steps : steps < 0 ? 0 : Infinity;
  if (spent > limit) throw new Error(`the filter takes more than ${limit} steps for this message`);
}

export function grant(steps: number): void {
  spent -= steps;
}

export function spendOnText(length: number): void {
  spend(length / CHARACTERS_PER_STEP);
}

/** At worst, a search compares all that it looks for at every place. */
export function spendOnSearch({ length }: { length: number }, sought: { length: number }): void {
  spendOnText(length * Math.ceil(Math.min(length, sought.length) / 32));
}

/** Runs the filtering of one message, of this many bytes. */
export function withinBudget<Result>(messageBytes: number, work: () => Result): Result {
  if (limit < Infinity) return work();
  [limit, spent] = [BASE_STEPS + STEPS_PER_BYTE * messageBytes, 0];
  try {
    return work();
  } finally {
    limit = Infinity;
  }
}
