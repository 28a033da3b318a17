import { at, isList } from '../../base/values.js';
import { UsedCommandIds } from '../../connector/UsedCommandIds.js';
import type { Logger } from '../../host/logging/logger.js';
import { stringifyExactJson } from '../../protocol/exactJson.js';
import type { ParsedRequest } from '../../protocol/parseRequest.js';
import type { LeaseState } from '../../protocol/results.js';
import type { Plugins } from '../Plugins.js';
import { type Examine, RemoteSession } from '../RemoteSession.js';
import { laneOfSubscription } from '../RemoteSubscriptions.js';
import { issueToken } from '../tokens.js';
import type { ResponseTopic } from './ResponseTopic.js';
import type { UplinkSettings } from './uplinkSettings.js';

export interface LeaseContext {
  plugins: Plugins;
  settings: UplinkSettings;
  examine: Examine;
  log: Logger;
}

export function whyReadOnly(name: string, { allowRemoteControl, operators }: UplinkSettings): string | undefined {
  if (!allowRemoteControl) return "To allow that, set allowRemoteControl in the agent's mqtt component.";
  const fits = (pattern: string): boolean =>
    pattern.endsWith('*') ? name.startsWith(pattern.slice(0, -1)) : name === pattern;
  if (operators?.some(fits) ?? true) return undefined;
  return `To allow that, add ${JSON.stringify(name)} to operators in the agent's mqtt component.`;
}

/** What a remote application holds on the robot, for as long as its requests keep coming. */
export class Lease {
  readonly id = crypto.randomUUID().slice(0, 13);
  /** Whether it counts among those that may ask for more than a stop. */
  hasPlace = false;
  readonly isReadOnly: boolean;
  readonly #session: RemoteSession;
  readonly #settings: UplinkSettings;
  readonly #timer: NodeJS.Timeout;
  #usedIds = new UsedCommandIds();

  constructor(
    readonly responses: ResponseTopic,
    { plugins, settings, examine, log }: LeaseContext,
    onRunOut: () => void,
  ) {
    const { requireToken, maxCommandAge, leaseSeconds } = settings;
    const { sender, name } = responses;
    const rules = { sender, whyReadOnly: whyReadOnly(name, settings), requireToken, maxCommandAge };
    this.#session = new RemoteSession(plugins, responses, rules, log, examine);
    this.isReadOnly = rules.whyReadOnly !== undefined;
    this.#settings = settings;
    this.#timer = setTimeout(onRunOut, leaseSeconds * 1000);
  }

  renew(): LeaseState {
    const { leaseSeconds, maxCommandAge } = this.#settings;
    this.#timer.refresh();
    const { open } = this.#session;
    open.requests.push(...this.responses.unsentReplies);
    return { leaseSeconds, lease: this.id, token: issueToken(), maxCommandAge, ...open };
  }

  /** Takes the params of `lease/received`. */
  acknowledge(params: unknown): void {
    const seqs = at(params, 'seqs');
    for (const pair of isList(seqs) ? seqs.filter(isList) : [])
      this.responses.acknowledge(laneOfSubscription(pair[0]), pair[1]);
  }

  receive(request: ParsedRequest, admitFromLink: () => number): void {
    const { id, method } = request;
    this.#timer.refresh();
    if (method === 'initialize' || method === 'shutdown') this.#usedIds = new UsedCommandIds();
    this.#session.receive(request, (): number => {
      const timeLeftMs = admitFromLink();
      this.#usedIds.admit(
        (id ?? null) === null ? undefined : stringifyExactJson(id),
        ', or after a restart send initialize first',
      );
      return timeLeftMs;
    });
  }

  end(): void {
    clearTimeout(this.#timer);
    this.#session.close();
    this.responses.close();
  }
}
