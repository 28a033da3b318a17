const QUIET_MS = 1000;
/** If its cause has been silent for this long, any good message of the input ends a problem. */
const FORGET_MS = 10_000;

interface Problem {
  /** Undefined once its input works again. */
  text: string | undefined;
  /** Which of the input's publishers or frames has it, and when it last had. */
  cause?: { name: string | undefined; at: number };
  untold: string | undefined;
  quiet: NodeJS.Timeout | undefined;
}

/**
 * What is wrong with each input of one subscription. A problem could come with every message, so it is told when it
 * begins or changes, at most once a second.
 */
export class InputProblems {
  readonly #tell: (problem: string) => void;
  readonly #problemsByInput = new Map<string, Problem>();

  constructor(tell: (problem: string) => void) {
    this.#tell = tell;
  }

  get current(): string | undefined {
    return [...this.#problemsByInput.values()].find(({ text }): boolean => text !== undefined)?.text;
  }

  set(input: string, text: string, cause?: string): void {
    const problem: Problem = this.#problemsByInput.get(input) ?? {
      text: undefined,
      untold: undefined,
      quiet: undefined,
    };
    this.#problemsByInput.set(input, problem);
    problem.cause = { name: cause, at: performance.now() };
    if (problem.text !== text) problem.untold = problem.text = text;
    if (!problem.quiet) this.#tellUntold(problem);
  }

  clear(input: string, cause?: string): void {
    const problem = this.#problemsByInput.get(input);
    if (problem?.text === undefined || !problem.cause) return;
    const { name, at } = problem.cause;
    if (name === undefined || name === cause || performance.now() - at > FORGET_MS) problem.text = undefined;
  }

  close(): void {
    for (const { quiet } of this.#problemsByInput.values()) clearTimeout(quiet);
    this.#problemsByInput.clear();
  }

  #tellUntold(problem: Problem): void {
    const { untold } = problem;
    problem.untold = problem.quiet = undefined;
    if (untold === undefined) return;
    problem.quiet = setTimeout((): void => this.#tellUntold(problem), QUIET_MS);
    this.#tell(untold);
  }
}
