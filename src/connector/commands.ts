import type { FromSchema } from '../base/FromSchema.js';
import { LenientCheck } from '../host/settings/LenientCheck.js';
import { messageOf } from '../protocol/errors.js';
import { only } from '../protocol/params.js';
import { CommandFailure, type CommandResult } from './commandResults.js';
import type { Robot } from './Robot.js';

// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- a command that returns nothing has succeeded
type Returned = CommandResult | void;

export interface Command {
  /** `signal` is aborted when the command has run out of time, or the connector stops. */
  run(robot: Robot, args: unknown, signal?: AbortSignal): Returned | Promise<Returned>;
}

export function badArguments(why: string): CommandFailure {
  return new CommandFailure('Bad arguments', why);
}

/** A command whose arguments are checked first. `properties` holds a JSON Schema for each; a number may come as text. */
export function command<const Properties, const Required extends readonly (keyof Properties)[]>(
  properties: Properties,
  required: Required,
  run: (
    robot: Robot,
    args: FromSchema<ReturnType<typeof only<Properties, Required>>>,
    signal: AbortSignal,
  ) => Returned | Promise<Returned>,
): Command {
  const check = new LenientCheck<Parameters<typeof run>[1]>(only(properties, required));
  const parse = (args: unknown): Parameters<typeof run>[1] => {
    const extras: string[] = [];
    try {
      const checked = check.check(args, extras);
      if (extras.length === 0) return checked;
    } catch (error) {
      extras.push(messageOf(error));
    }
    throw badArguments(extras.join(' ').replaceAll(', and is ignored', ''));
  };
  return {
    run: (robot, args, signal = new AbortController().signal): Returned | Promise<Returned> =>
      run(robot, parse(args), signal),
  };
}
