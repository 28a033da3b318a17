import { suggest } from '../base/suggest.js';
import { quote, shorten } from '../base/values.js';
import type { Logger } from '../host/logging/logger.js';
import { stringifyExactJson } from '../protocol/exactJson.js';
import { CommandFailure, failureOf, type PublishedResult, toPublished } from './commandResults.js';
import type { Command } from './commands.js';
import { type CommandRequest, readCommand } from './readCommand.js';
import type { Robot } from './Robot.js';
import { UsedCommandIds } from './UsedCommandIds.js';

const MAX_COMMANDS_RUNNING = 100;
const MAX_DETAILS = 300;

/** Runs what arrives on a robot's `commands` topic, and publishes one result for each. Returns the function that ends that. */
export function serveCommands(
  robot: Robot,
  commands: Record<string, Command>,
  timeoutSeconds: number,
  log: Logger,
): () => void {
  const usedIds = new UsedCommandIds();
  const running = new Set<(failure: CommandFailure) => void>();
  const record = log.child({}, { level: 'info' });
  let isClosed = false;

  const publish = ({ asked }: CommandRequest, result: PublishedResult): void => {
    const { id, status, execution_status_details: details } = result;
    record.info({ id, asked, status, details }, 'A command came from the broker.');
    const onUndelivered = (reason: string): void => {
      const brief = { execution_status_details: typeof details === 'string' ? shorten(details, MAX_DETAILS) : '' };
      const stderr = `Its output was not sent, because ${reason}.`;
      const text = stringifyExactJson({ ...result, ...brief, stdout: '', stderr });
      robot.link.publish('command_results', text, { isUrgent: true });
    };
    robot.link.publish('command_results', stringifyExactJson(result), { isUrgent: true, onUndelivered });
  };

  const find = ({ name, refusal }: CommandRequest): Command => {
    if (refusal) throw refusal;
    const handler = Object.hasOwn(commands, name) ? commands[name] : undefined;
    if (handler) return handler;
    const problem = `There is no command ${quote(name)}. ${suggest(name, Object.keys(commands))}`;
    throw new CommandFailure('Unknown command', problem);
  };

  const run = async (request: CommandRequest): Promise<void> => {
    const giveUp = new AbortController();
    // A handler cannot be ended from outside. Its caller is told that, and its place is given to the next.
    const abandon = (failure: CommandFailure): void => {
      running.delete(abandon);
      clearTimeout(timer);
      publish(request, toPublished(request.id, failureOf(failure)));
      giveUp.abort(failure);
    };
    const timer = setTimeout((): void => {
      const problem = `It did not finish within ${timeoutSeconds} s, and may still be running. If it needs longer, raise command_timeout.`;
      abandon(new CommandFailure('Timed out', problem));
    }, 1000 * timeoutSeconds);
    if (!request.refusal) running.add(abandon);
    let result: PublishedResult;
    try {
      result = toPublished(request.id, (await find(request).run(robot, request.args, giveUp.signal)) ?? {});
    } catch (error) {
      result = toPublished(request.id, failureOf(error));
    }
    running.delete(abandon);
    clearTimeout(timer);
    if (!giveUp.signal.aborted) publish(request, result);
    else record.info({ id: result.id, status: result.status }, 'A command has ended after it was given up.');
  };

  robot.link.subscribe('commands', true);
  robot.link.on('message', (topic, payload, _isRetained, admit): void => {
    // An empty message is how a retained one is cleared.
    if (topic !== 'commands' || payload.length === 0) return;
    const check = (): void => {
      admit();
      if (isClosed) throw new Error('The connector is stopping.');
      if (running.size >= MAX_COMMANDS_RUNNING)
        throw new Error(`${MAX_COMMANDS_RUNNING} commands are running. Send it again when some have ended.`);
    };
    void run(readCommand(payload, usedIds, check));
  });
  return (): void => {
    isClosed = true;
    for (const abandon of running)
      abandon(
        new CommandFailure('Interrupted', "The robot's session ended before the command did. It may still be running."),
      );
  };
}
