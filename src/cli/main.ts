import { writeSync } from 'node:fs';
import { suggest } from '../base/suggest.js';
import { isKeyOf, quote } from '../base/values.js';
import { PROGRAM } from '../host/environment/locations.js';
import { messageOf, RpcError } from '../protocol/errors.js';
import { checkUtf8 } from './checkUtf8.js';
import { inOwnWords } from './commandNames.js';
import { type Command, Flags, UsageError } from './flags.js';

type Loaded = Promise<{ command: Command }>;

const COMMANDS = {
  list: (): Loaded => import('./list.js'),
  info: (): Loaded => import('./info.js'),
  describe: (): Loaded => import('./describe.js'),
  echo: (): Loaded => import('./echo.js'),
  hz: async (): Loaded => ({ command: (await import('./measure.js')).hz }),
  bw: async (): Loaded => ({ command: (await import('./measure.js')).bw }),
  pub: (): Loaded => import('./pub.js'),
  call: (): Loaded => import('./call.js'),
  goal: (): Loaded => import('./goal.js'),
  param: (): Loaded => import('./param.js'),
  view: (): Loaded => import('./view.js'),
  doctor: (): Loaded => import('./doctor.js'),
  check: (): Loaded => import('./check.js'),
  agent: (): Loaded => import('./agent.js'),
  republish: (): Loaded => import('./republish.js'),
  rosbridge: (): Loaded => import('./rosbridge.js'),
  demo: (): Loaded => import('./demo.js'),
  setup: (): Loaded => import('./setup.js'),
};

/** The launcher moves standard output here for whatever loads ROS, since native code prints to descriptor 1. */
const outputDescriptor = Number(process.env.ROCOS_OUTPUT_FD ?? 1);
delete process.env.ROCOS_OUTPUT_FD;

async function main(typed: string[]): Promise<number | undefined> {
  checkUtf8(typed);
  const args = inOwnWords(typed);
  const [first = '-'] = args;
  const name = first.startsWith('-') ? undefined : first;
  if (name !== undefined && !isKeyOf(COMMANDS, name))
    throw new UsageError(`There is no command ${quote(name)}. ${suggest(name, [...Object.keys(COMMANDS), 'help'])}`);
  const command = name
    ? (await COMMANDS[name]()).command
    : (await import('./plugin.js')).pluginCommand(outputDescriptor);
  const flags = new Flags(args.slice(name ? 1 : 0), command);
  if (!flags.has('help')) return command.run(flags);
  writeSync(outputDescriptor, `${command.help.trim()}\n`);
  return 0;
}

/** The plugin's errors start with the request's parameter, which nobody has typed here. */
function inCommandWords(text: string): string {
  return text
    .replace(/^uri: (fields|int|depth)\b/, '--$1')
    .replace(/^meta\.ros\.type: is/, 'TYPE is')
    .replace(/^(uri|meta\.ros\.type): /, '');
}

function fail(error: unknown): void {
  const hint = error instanceof UsageError ? ' See --help.' : '';
  process.stderr.write(
    `${PROGRAM}: ${error instanceof RpcError ? inCommandWords(error.message) : messageOf(error)}${hint}\n`,
  );
  process.exitCode = error instanceof UsageError ? 2 : 1;
}

main(process.argv.slice(2)).then((code): void => void (process.exitCode = code), fail);
