import { SendWindow } from '../../mqtt/SendWindow.js';

export interface Sample {
  seq: number;
  series: number;
  bytes: number;
  send(): void;
}

/** A sample that the broker has dropped is never acknowledged, and must not hold the others back for ever. */
const GIVE_UP_MS = 30_000;

/**
 * Paces one sampled subscription by what its application has received. The broker takes all that the robot sends, and
 * would queue it in front of a slow link of the application's.
 */
export class ClientPace {
  readonly #window = new SendWindow();
  readonly #onReplaced: () => void;
  readonly #heldBySeries = new Map<number, Sample>();
  #unacknowledged: { seq: number; bytes: number; sentAt: number; measure(isMoreWaiting: boolean): void }[] = [];

  constructor(onReplaced: () => void) {
    this.#onReplaced = onReplaced;
  }

  get isWaiting(): boolean {
    return this.#heldBySeries.size > 0;
  }

  offer(sample: Sample): void {
    if (this.#heldBySeries.delete(sample.series)) this.#onReplaced();
    this.#heldBySeries.set(sample.series, sample);
    this.#unacknowledged = this.#unacknowledged.filter(
      ({ sentAt }): boolean => performance.now() - sentAt < GIVE_UP_MS,
    );
    this.#release();
  }

  /** It stands for all earlier ones too. */
  acknowledge(seq: unknown): void {
    const count = 1 + this.#unacknowledged.findIndex((each): boolean => each.seq === seq);
    for (const each of this.#unacknowledged.splice(0, count)) each.measure(this.isWaiting);
    this.#release();
  }

  /** All series go together, so that a busy one cannot starve another. */
  #release(): void {
    if (this.#unacknowledged.reduce((sum, { bytes }): number => sum + bytes, 0) >= this.#window.bytes) return;
    const samples = [...this.#heldBySeries.values()];
    this.#heldBySeries.clear();
    for (const sample of samples) {
      const { seq, bytes } = sample;
      this.#unacknowledged.push({ seq, bytes, sentAt: performance.now(), measure: this.#window.sent(bytes) });
      sample.send();
    }
  }
}
