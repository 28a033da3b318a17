const QUIET_MS = 1000;

interface Problem {
  /** Undefined once its input works again. */
  text: string | undefined;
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

  set(input: string, text: string): void {
    const problem = this.#problemsByInput.get(input) ?? { text: undefined, untold: undefined, quiet: undefined };
    this.#problemsByInput.set(input, problem);
    if (problem.text !== text) problem.untold = problem.text = text;
    if (!problem.quiet) this.#tellUntold(problem);
  }

  clear(input: string): void {
    const problem = this.#problemsByInput.get(input);
    if (problem) problem.text = undefined;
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
