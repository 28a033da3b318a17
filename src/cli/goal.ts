import { isKeyOf } from '../base/values.js';
import type { PluginClient } from '../client/PluginClient.js';
import { type Flags, UsageError } from './flags.js';
import { printFeedback, reportGoals, reportOutcome } from './printCalls.js';
import { remoteSettingsOf } from './remoteFlags.js';
import { stopSignal } from './untilStopped.js';
import { withCommonOptions, withPlugin } from './withPlugin.js';

type Verb = (plugin: PluginClient, flags: Flags, goal: string) => Promise<number>;

const VERBS: Record<'list' | 'follow' | 'cancel' | 'result', Verb> = {
  async list(plugin, flags): Promise<number> {
    const result = await plugin.request('goals/list');
    reportGoals(flags, result, result.goals);
    return 0;
  },
  async follow(plugin, flags, goal): Promise<number> {
    const options = { signal: stopSignal(), onFeedback: printFeedback };
    return reportOutcome(flags, await plugin.request('goals/follow', { goal }, options));
  },
  async cancel(plugin, flags, goal): Promise<number> {
    const result = await plugin.request('goals/cancel', { goal });
    reportGoals(flags, result, [result]);
    return 0;
  },
  result: async (plugin, flags, goal): Promise<number> =>
    reportOutcome(flags, await plugin.request('goals/result', { goal })),
};

export const command = withCommonOptions({
  usage: 'goal list | follow GOAL | cancel GOAL | result GOAL --broker URL --robot ID',
  about: `
Works with the goals that "call --detach" has left on a robot. "follow" shows the feedback and waits for the result, and
Ctrl-C then leaves the goal running. With "follow" and "result", the exit code is 1 unless the goal has succeeded.`,
  example: 'goal list --broker mqtt://127.0.0.1 --robot r1',
  words: ['list, follow, cancel or result', '[GOAL]'],
  run(flags): Promise<number> {
    const [verb = '', goal] = flags.words;
    if (!isKeyOf(VERBS, verb) || (verb === 'list') !== (goal === undefined))
      throw new UsageError('Give "list", "follow GOAL", "cancel GOAL" or "result GOAL".');
    if (!remoteSettingsOf(flags))
      throw new UsageError("--broker URL is missing. Detached goals are kept by a robot's agent.");
    return withPlugin(flags, (plugin): Promise<number> => VERBS[verb](plugin, flags, goal ?? ''));
  },
});
