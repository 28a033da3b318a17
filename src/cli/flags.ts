import minimist from 'minimist';
import { suggest } from '../base/suggest.js';
import { isDecimal, isList, quote } from '../base/values.js';
import { LIMITS } from '../protocol/limits.js';
import { parseDuration } from '../protocol/query.js';

/** A mistake on the command line. */
export class UsageError extends Error {}

export interface FlagNames {
  values?: string[];
  switches?: string[];
  /** Other spellings, such as `-r`, and the names that they stand for. */
  aliases?: Record<string, string>;
  /** The names of the words that follow the command. One in brackets is optional, and one with dots may repeat. */
  words?: string[];
  /** Whether `--ros-args` may follow, as a launch file adds it. */
  takesRosArguments?: boolean;
}

/** Options of `ros2` that ask for what is so here anyway. */
const IDLE_SWITCHES = ['--no-daemon', '--flow-style', '--hide-type'];

/** Spells each option by its own name. `-r10` is `--rate 10`, and `-1` is a number where a value is due. */
function withoutAliases(args: string[], aliases: Record<string, string>, values: string[]): string[] {
  const spelt: string[] = [];
  for (const arg of args) {
    const [, alias = '', value] = /^(--[\w-]+|-\w)(?:=?(.+))?$/s.exec(arg) ?? [];
    const name = Object.hasOwn(aliases, alias) ? aliases[alias] : undefined;
    const isValue = spelt.includes('--') || values.some((each): boolean => spelt.at(-1) === `--${each}`);
    if (name === undefined || isValue || (value !== undefined && !values.includes(name))) spelt.push(arg);
    else spelt.push(value === undefined ? `--${name}` : `--${name}=${value}`);
  }
  return spelt;
}

export class Flags {
  readonly words: string[];
  readonly rosArguments: string[];
  readonly #parsed: Record<string, unknown>;

  constructor(all: string[], { values = [], switches = [], aliases = {}, words = [], takesRosArguments }: FlagNames) {
    const args = withoutAliases(
      all.filter((arg): boolean => !IDLE_SWITCHES.includes(arg)),
      aliases,
      values,
    );
    this.rosArguments = takesRosArguments && args.includes('--ros-args') ? args.splice(args.indexOf('--ros-args')) : [];
    const known = [...values, ...switches, 'help'].map((name): string => `--${name}`);
    const end = args.includes('--') ? args.indexOf('--') : args.length;
    for (const arg of args.slice(0, end)) {
      if (/^--?[A-Za-z_]/.test(arg) && arg !== '-h' && !known.includes(arg.replace(/=.*/s, '')))
        throw new UsageError(`There is no option ${quote(arg)}. ${suggest(arg, known)}`);
    }
    // minimist would take a negative number for an option.
    // It would also take `--no-x` for the opposite of `--x`.
    const shielded = args.map((arg): string =>
      arg.replace(/^-(?=[\d.])|^-(?= )/, '\0-').replace(/^--no-[\w-]+$/, '$&=true'),
    );
    const parsed = minimist(shielded, {
      string: [...values, '_'],
      boolean: [...switches, 'help'],
      alias: { h: 'help' },
    });
    this.#parsed = parsed;
    this.words = parsed._.map((word): string => word.replace(/^\0/, ''));
    if (this.has('help')) return;
    const missing = words.filter((word): boolean => !word.startsWith('['))[this.words.length];
    if (missing !== undefined) throw new UsageError(`${missing} is missing.`);
    const extra = words.at(-1)?.includes('...') ? undefined : this.words[words.length];
    if (extra !== undefined) throw new UsageError(`${quote(extra)} is not expected here.`);
  }

  has(name: string): boolean {
    return this.#parsed[name] === true;
  }

  text(name: string): string | undefined {
    const value = this.#parsed[name];
    if (isList(value)) throw new UsageError(`--${name} is given twice.`);
    if (value === '') throw new UsageError(`--${name} needs a value.`);
    return typeof value === 'string' ? value.replace(/^\0/, '') : undefined;
  }

  /** For an option that may be given several times. */
  all(name: string): string[] {
    const value = this.#parsed[name];
    return isList(value) ? value.map(String) : [this.text(name) ?? []].flat();
  }

  /** In milliseconds. */
  duration(name: string): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    const ms = parseDuration(text);
    if (!ms || ms > LIMITS.milliseconds)
      throw new UsageError(`--${name} must be an interval such as 100ms or 2s, not ${quote(text)}.`);
    if (isDecimal(text)) console.error(`--${name} ${text} means ${text} milliseconds. For seconds, write ${text}s.`);
    return ms;
  }

  choice<const Word extends string>(name: string, words: readonly Word[]): Word | undefined {
    const text = this.text(name);
    const word = words.find((each): boolean => each === text);
    if (text !== undefined && !word)
      throw new UsageError(`--${name} cannot be ${quote(text)}. ${suggest(text, words)}`);
    return word;
  }

  wholeNumber(name: string, least: number, most: number): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    if (!/^\d+$/.test(text) || Number(text) < least || Number(text) > most)
      throw new UsageError(`--${name} must be a whole number from ${least} to ${most}, not ${quote(text)}.`);
    return Number(text);
  }
}

export interface Command extends FlagNames {
  /** What `--help` prints. */
  help: string;
  /** Resolves with the exit code, or with nothing if the process is to go on. */
  run(flags: Flags): Promise<number | undefined> | number | undefined;
}
