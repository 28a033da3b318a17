import { setTimeout as sleep } from 'node:timers/promises';
import { UsageError } from './flags.js';
import { checkType, uriOf } from './graphNames.js';
import { readPayload } from './payloads.js';
import { printAside } from './print.js';
import { printFeedback, reportGoals, reportOutcome } from './printCalls.js';
import { remoteSettingsOf } from './remoteFlags.js';
import { COUNT_FLAGS, repetitionOf } from './repeatFlags.js';
import { stopSignal } from './untilStopped.js';
import { withCommonOptions, withPlugin } from './withPlugin.js';

export const command = withCommonOptions({
  usage: 'call NAME [TYPE] [PAYLOAD] [--timeout INTERVAL] [--detach]',
  about: `
Calls a service, or sends an action a goal and shows its feedback on standard error. Ctrl-C cancels the goal.
The payload is YAML or JSON. The exit code is 1 if the goal does not succeed.`,
  options: `
  --stdin           read the payload from standard input
  --timeout INTERVAL   5s for a service by default, and none for an action
  -r, --rate HZ     repeat the call; --int, --count and --times are as for pub
  --detach          leave the goal running on the robot, and print its name for the goal command`,
  example: `call /halt "{data: true}"`,
  words: ['NAME', '[TYPE]', '[PAYLOAD]'],
  values: [...COUNT_FLAGS.values, 'timeout'],
  // Feedback is always shown, which is what ros2 has --feedback for.
  switches: [...COUNT_FLAGS.switches, 'detach', 'stdin', 'feedback'],
  aliases: { '-r': 'rate', '-t': 'times', '-1': 'once', '-f': 'feedback' },
  async run(flags): Promise<number> {
    const [name = '', ...rest] = flags.words;
    const [timeout, { count, intervalMs }] = [flags.duration('timeout'), repetitionOf(flags)];
    if (flags.has('detach') && !remoteSettingsOf(flags))
      throw new UsageError('--detach needs --broker, since a plugin that this command starts ends with it.');
    if (flags.has('detach') && count > 1) throw new UsageError('A goal with --detach cannot be repeated.');
    const written = await readPayload(flags, rest);
    return withPlugin(flags, async (plugin): Promise<number> => {
      const [uri, signal] = [uriOf(plugin, name), stopSignal()];
      const findType = async (): Promise<string | undefined> =>
        (await plugin.request('services/list')).services.find((service): boolean => service.uri === uri)?.type;
      if (written.type !== undefined) checkType(name, await findType(), written.type);
      const params = { uri, payload: await written.resolve(plugin, findType), timeout };
      if (plugin.pid === undefined)
        signal.addEventListener('abort', (): void =>
          printAside('Waiting for the robot to cancel it. Ctrl-C again leaves that to its lease.'),
        );
      if (flags.has('detach')) {
        const goal = await plugin.request('goals/send', params, { signal });
        reportGoals(flags, goal, [goal]);
        return goal.status === 'running' || goal.status === 'succeeded' ? 0 : 1;
      }
      for (let calls = 1; ; calls++) {
        const dueAt = performance.now() + intervalMs;
        const code = reportOutcome(flags, await plugin.request('call', params, { signal, onFeedback: printFeedback }));
        if (code !== 0 || calls >= count) return code;
        await sleep(Math.max(0, dueAt - performance.now()), undefined, { signal }).catch((): void => undefined);
        if (signal.aborted) return 0;
      }
    });
  },
});
