import { suggest } from '../base/suggest.js';
import { quote } from '../base/values.js';
import { UsageError } from './flags.js';

/** What follows `ros2`, and our words for the same. */
const VERBS_BY_NOUN = new Map<string, Record<string, string[]>>([
  [
    'topic',
    {
      list: ['list', 'topics'],
      echo: ['echo'],
      pub: ['pub'],
      info: ['info'],
      type: ['info', '--type-only'],
      hz: ['hz'],
      bw: ['bw'],
    },
  ],
  ['service', { list: ['list', 'services'], call: ['call'], info: ['info'], type: ['info', '--type-only'] }],
  ['action', { list: ['list', 'actions'], send_goal: ['call'], info: ['info'], type: ['info', '--type-only'] }],
  ['interface', { show: ['describe'] }],
]);

/** Turns `topic echo …` into `echo …`, and `help echo` into `echo --help`. */
export function inOwnWords(args: string[]): string[] {
  const [noun = '', verb = '--help', ...rest] = args;
  if (noun === 'help') return inOwnWords(verb === 'help' ? ['--help'] : [...args.slice(1), '--help']);
  const verbs = VERBS_BY_NOUN.get(noun);
  if (!verbs) return args;
  if (verb === '--help' || verb === '-h') return [verb];
  if (Object.hasOwn(verbs, verb)) return [...(verbs[verb] ?? []), ...rest];
  throw new UsageError(`There is no command ${quote(`${noun} ${verb}`)}. ${suggest(verb, Object.keys(verbs))}`);
}
