import { listOf, type RosbridgeSettings } from '../../host/settings/rosbridgeSettings.js';
import { ErrorCode, RpcError } from '../../protocol/errors.js';

export type GlobKey = 'topics_pub_glob' | 'topics_sub_glob' | 'services_glob' | 'actions_glob' | 'params_glob';

/** As Python's fnmatch: `*` also crosses slashes. */
function toPattern(glob: string): RegExp {
  const source = glob.replace(/\[(!?)(\]?[^\]]*)\]|\*+|[^]/g, (token, negation?: string, members?: string): string => {
    if (members !== undefined) return `[${negation ? '^' : ''}${members.replace(/[\\\]^]/g, '\\$&')}]`;
    return token.startsWith('*') ? '.*' : token === '?' ? '.' : token.replace(/\W/, '\\$&');
  });
  return new RegExp(`^${source}$`, 's');
}

/** rosbridge's own allow lists. The plugin's guards apply as well. */
export class Globs {
  readonly #patternsByKey: Record<GlobKey, RegExp[] | undefined>;

  constructor(settings: RosbridgeSettings) {
    const compile = (...keys: (GlobKey | 'topics_glob')[]): RegExp[] | undefined => {
      const lists = keys.map((key): string[] | undefined => listOf(settings[key]));
      return lists.some(Boolean) ? lists.flatMap((globs): RegExp[] => globs?.map(toPattern) ?? []) : undefined;
    };
    this.#patternsByKey = {
      topics_pub_glob: compile('topics_glob', 'topics_pub_glob'),
      topics_sub_glob: compile('topics_glob', 'topics_sub_glob'),
      services_glob: compile('services_glob')?.concat(toPattern('/rosapi/*')),
      actions_glob: compile('actions_glob'),
      params_glob: compile('params_glob'),
    };
  }

  /** A name may be given in several spellings, of which one must match. */
  allows(key: GlobKey, ...spellings: string[]): boolean {
    return (
      this.#patternsByKey[key]?.some((pattern): boolean => spellings.some((name): boolean => pattern.test(name))) ??
      true
    );
  }

  check(key: GlobKey, name: string, ...spellings: string[]): void {
    if (!this.allows(key, name, ...spellings))
      throw new RpcError(
        ErrorCode.forbidden,
        `${name} is forbidden, since it matches nothing in ${key.startsWith('topics') ? `topics_glob or ${key}` : key}.`,
      );
  }
}
