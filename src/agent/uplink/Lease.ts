import { UsedCommandIds } from '../../connector/UsedCommandIds.js';
import type { Logger } from '../../host/logging/logger.js';
import { stringifyExactJson } from '../../protocol/exactJson.js';
import type { ParsedRequest } from '../../protocol/parseRequest.js';
import type { LeaseState } from '../../protocol/results.js';
import type { Plugins } from '../Plugins.js';
import { type Examine, RemoteSession } from '../RemoteSession.js';
import { issueToken } from '../tokens.js';
import type { ResponseTopic } from './ResponseTopic.js';
import type { UplinkSettings } from './uplinkSettings.js';

export interface LeaseContext {
  plugins: Plugins;
  settings: UplinkSettings;
  examine: Examine;
  log: Logger;
}

function whyReadOnly(name: string, { allowRemoteControl, operators }: UplinkSettings): string | undefined {
  if (!allowRemoteControl) return "To allow that, set allowRemoteControl in the agent's mqtt component.";
  const fits = (pattern: string): boolean =>
    pattern.endsWith('*') ? name.startsWith(pattern.slice(0, -1)) : name === pattern;
  if (operators?.some(fits) ?? true) return undefined;
  return `To allow that, add ${JSON.stringify(name)} to operators in the agent's mqtt component.`;
}

/** What a remote application holds on the robot, for as long as its requests keep coming. */
export class Lease {
  readonly id = crypto.randomUUID().slice(0, 13);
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
    this.#settings = settings;
    this.#timer = setTimeout(onRunOut, leaseSeconds * 1000);
  }

  renew(): LeaseState {
    const { leaseSeconds, maxCommandAge } = this.#settings;
    this.#timer.refresh();
    return { leaseSeconds, lease: this.id, token: issueToken(), maxCommandAge, ...this.#session.open };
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
  }
}
