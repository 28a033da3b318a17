import { UsageError } from './flags.js';
import { printAside } from './print.js';
import { printFeedback, reportGoals, reportOutcome } from './printCalls.js';
import { remoteSettingsOf } from './remoteFlags.js';
import { stopSignal } from './untilStopped.js';
import { parsePayload, uriOf, withCommonOptions, withPlugin } from './withPlugin.js';

export const command = withCommonOptions({
  usage: 'call NAME [PAYLOAD] [--timeout INTERVAL] [--detach]',
  about: `
Calls a service, or sends an action a goal and shows its feedback on standard error. Ctrl-C cancels the goal.
The exit code is 1 if the goal does not succeed.`,
  options: `
  --timeout INTERVAL   5s for a service by default, and none for an action
  --detach          leave the goal running on the robot, and print its name for the goal command`,
  example: `call /halt '{"data": true}'`,
  words: ['NAME', '[PAYLOAD]'],
  values: ['timeout'],
  switches: ['detach'],
  run(flags): Promise<number> {
    const [name = '', text] = flags.words;
    const [payload, timeout] = [parsePayload(text), flags.duration('timeout')];
    if (flags.has('detach') && !remoteSettingsOf(flags))
      throw new UsageError('--detach needs --broker, since a plugin that this command starts ends with it.');
    return withPlugin(flags, async (plugin): Promise<number> => {
      const [params, signal] = [{ uri: uriOf(plugin, name), payload, timeout }, stopSignal()];
      if (plugin.pid === undefined)
        signal.addEventListener('abort', (): void =>
          printAside('Waiting for the robot to cancel it. Ctrl-C again leaves that to its lease.'),
        );
      if (!flags.has('detach'))
        return reportOutcome(flags, await plugin.request('call', params, { signal, onFeedback: printFeedback }));
      const goal = await plugin.request('goals/send', params, { signal });
      reportGoals(flags, goal, [goal]);
      return goal.status === 'running' || goal.status === 'succeeded' ? 0 : 1;
    });
  },
});
