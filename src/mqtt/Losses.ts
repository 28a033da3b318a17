import type { Logger } from '../host/logging/logger.js';
import { RareWarning } from '../host/logging/RareWarning.js';
import type { Outgoing } from './Outgoing.js';

const MAX_KINDS = 1000;

/** Counts and logs what never reaches the broker. */
export class Losses {
  count = 0;
  /** The last loss that a faster link would not have prevented. */
  problem: string | undefined;
  readonly #base: string;
  readonly #log: Logger;
  /** One for each kind, so that a steady loss cannot hide a rare one. */
  readonly #warningsByKind = new Map<string, RareWarning>();

  constructor(base: string, log: Logger) {
    this.#base = base;
    this.#log = log;
  }

  replaced({ topic, release }: Pick<Outgoing, 'topic' | 'release'>): void {
    // The store has a copy.
    if (release) return;
    this.#add(1, 'replaced', `The link is too slow for ${this.#base}/${topic}, so only the newest samples are sent.`);
  }

  overflowed(message: Outgoing): void {
    if (message.release) return;
    const reason = 'the link is down or too slow. Forward less, or raise maxBacklogBytes';
    this.#add(1, 'overflowed', this.#describe(message, reason));
    message.options.onUndelivered?.(reason);
  }

  refused(message: Outgoing, reason: string): void {
    // Remote applications choose their own topics, so they share one kind.
    this.report(1, message.topic.replace(/^rpc\/.*/s, 'rpc'), this.#describe(message, reason));
    message.options.onUndelivered?.(reason);
  }

  setAside({ topic }: Outgoing, reason: string): void {
    const kept = 'The spool keeps them, and tries them again when the agent next starts.';
    this.report(
      0,
      `set aside ${topic}`,
      `Spooled messages on ${this.#base}/${topic} are not sent, because ${reason}. ${kept}`,
    );
  }

  /** For a loss, or the threat of one, that someone must mend. */
  report(count: number, kind: string, problem: string): void {
    this.problem = problem;
    this.#add(count, kind, problem);
  }

  leftAtClose(messages: Outgoing[]): void {
    if (messages.length === 0) return;
    const bytes = messages.reduce((sum, { payload }): number => sum + payload.length, 0);
    this.count += messages.length;
    this.#log.warn(
      { unsent: messages.length },
      `The session has ended before the broker confirmed ${messages.length} messages, of ${bytes} bytes. They are dropped.`,
    );
  }

  #describe({ topic, payload }: Outgoing, reason: string): string {
    return `A message of ${payload.length} bytes on ${this.#base}/${topic} was dropped, because ${reason}.`;
  }

  #add(count: number, kind: string, text: string): void {
    if (this.#warningsByKind.size > MAX_KINDS) this.#warningsByKind.clear();
    const warning = this.#warningsByKind.get(kind) ?? new RareWarning(this.#log);
    this.#warningsByKind.set(kind, warning);
    this.count += count;
    warning.warn(text);
  }
}
