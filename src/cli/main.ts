import { writeSync } from 'node:fs';
import { suggest } from '../base/suggest.js';
import { isKeyOf, quote } from '../base/values.js';
import { PROGRAM } from '../host/environment/locations.js';
import { messageOf } from '../protocol/errors.js';
import { type Command, Flags, UsageError } from './flags.js';

type Loaded = Promise<{ command: Command }>;

const COMMANDS = {
  list: (): Loaded => import('./list.js'),
  describe: (): Loaded => import('./describe.js'),
  echo: (): Loaded => import('./echo.js'),
  pub: (): Loaded => import('./pub.js'),
  call: (): Loaded => import('./call.js'),
  goal: (): Loaded => import('./goal.js'),
  param: (): Loaded => import('./param.js'),
  view: (): Loaded => import('./view.js'),
  doctor: (): Loaded => import('./doctor.js'),
  check: (): Loaded => import('./check.js'),
  agent: (): Loaded => import('./agent.js'),
  republish: (): Loaded => import('./republish.js'),
  demo: (): Loaded => import('./demo.js'),
  setup: (): Loaded => import('./setup.js'),
};

/** The launcher moves standard output here for whatever loads ROS, since native code prints to descriptor 1. */
const outputDescriptor = Number(process.env.ROCOS_OUTPUT_FD ?? 1);
delete process.env.ROCOS_OUTPUT_FD;

async function main(args: string[]): Promise<number | undefined> {
  const [first = '-'] = args;
  const name = first.startsWith('-') ? undefined : first;
  if (name !== undefined && !isKeyOf(COMMANDS, name))
    throw new UsageError(`There is no command ${quote(name)}. ${suggest(name, Object.keys(COMMANDS))}`);
  const command = name
    ? (await COMMANDS[name]()).command
    : (await import('./plugin.js')).pluginCommand(outputDescriptor);
  const flags = new Flags(args.slice(name ? 1 : 0), command);
  if (!flags.has('help')) return command.run(flags);
  writeSync(outputDescriptor, `${command.help.trim()}\n`);
  return 0;
}

function fail(error: unknown): void {
  const hint = error instanceof UsageError ? ' See --help.' : '';
  process.stderr.write(`${PROGRAM}: ${messageOf(error)}${hint}\n`);
  process.exitCode = error instanceof UsageError ? 2 : 1;
}

main(process.argv.slice(2)).then((code): void => void (process.exitCode = code), fail);
