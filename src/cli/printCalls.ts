import { stringifyExactJson } from '../protocol/exactJson.js';
import type { DetachedGoal, Results } from '../protocol/results.js';
import type { Flags } from './flags.js';
import { leafRows } from './leafRows.js';
import { printAside, report } from './print.js';

export function printFeedback(feedback: unknown): void {
  printAside(`feedback: ${stringifyExactJson(feedback)}`);
}

/** Returns the exit code. */
export function reportOutcome(flags: Flags, result: Results['call'] | Results['goals/result']): number {
  report(flags, result, (): string[][] => [
    ...(result.status ? [['(status)', result.status]] : []),
    ...('error' in result ? [['(error)', String(result.error)]] : []),
    ...('problem' in result ? [['(problem)', String(result.problem)]] : []),
    ...(result.payload === undefined ? [] : leafRows(result.payload)),
  ]);
  return (result.status ?? 'succeeded') === 'succeeded' ? 0 : 1;
}

export function reportGoals(flags: Flags, json: unknown, goals: DetachedGoal[]): void {
  report(flags, json, (): string[][] => [
    ['GOAL', 'ACTION', 'STATUS', 'SENT', 'BY', 'PROBLEM'],
    ...goals.map(({ goal, uri, status, sent, sender = '', error, problem }): string[] => [
      goal,
      uri,
      status,
      new Date(sent).toISOString(),
      sender,
      error ?? problem ?? '',
    ]),
  ]);
}
