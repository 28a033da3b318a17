import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '../../host/logging/logger.js';
import { RareWarning } from '../../host/logging/RareWarning.js';
import type { Converter } from '../../messages/conversion/Converter.js';
import { ErrorCode, invalidParams, RpcError } from '../../protocol/errors.js';
import { LIMITS } from '../../protocol/limits.js';
import type { Results } from '../../protocol/results.js';
import type { RosNode } from '../ros/RosNode.js';
import type { Offered, OfferTerms, OnIncoming } from './Incoming.js';
import { OfferedAction } from './OfferedAction.js';
import { OfferedService } from './OfferedService.js';

const DEFAULT_TIMEOUT_MS = { service: 60_000, action: 10_000 };
/** A server stays a moment after its offer, for DDS to deliver its last responses, and longer for a caller to ask for a result. */
const LINGER_MS = { least: 200, most: 1500 };

export interface OfferRequest {
  name: string;
  type: string;
  timeoutMs: number | undefined;
  /** Only its owner can remove it. */
  owner: object;
  /** For another JSON form than the plugin's own. */
  converter?: Converter;
  onIncoming: OnIncoming;
}

/** The plugin's own callers, which may be using a name with another type. */
interface Callers {
  makeWayForServer(name: string, type: string): void;
}

interface Entry {
  offered: Offered;
  type: string;
  owner: object;
}

/** The services and actions that are offered to ROS, each under its name. */
export class Offers {
  readonly #ros: RosNode;
  readonly #callers: Callers;
  readonly #log: Logger;
  readonly #entriesByName = new Map<string, Entry>();
  readonly #lingeringByName = new Map<string, Entry & { gone: Promise<void> }>();
  #openCount = 0;
  #hasEnded = false;

  constructor(ros: RosNode, callers: Callers, log: Logger) {
    this.#callers = callers;
    this.#ros = ros;
    this.#log = log;
  }

  add({
    name,
    type,
    timeoutMs,
    owner,
    converter = this.#ros.converter,
    onIncoming,
  }: OfferRequest): Results['offers/add'] {
    const { guard, types, graph } = this.#ros;
    guard.checkOffer(name, false);
    const { file, fullName } = types.locate(type, ['srv', 'action']);
    const kind = file.kind === 'srv' ? 'service' : 'action';
    if (this.#hasEnded) throw new RpcError(ErrorCode.unavailable, 'The plugin is shutting down.');
    if (this.#entriesByName.has(name))
      throw invalidParams('uri', `${name} is offered already. Remove that offer first.`);
    if (this.#entriesByName.size >= LIMITS.offers)
      throw new RpcError(ErrorCode.limitExceeded, `There are ${LIMITS.offers} offers already. Remove some.`);
    this.#callers.makeWayForServer(name, fullName);
    const lingering = this.#lingeringByName.get(name);
    const isTaken = !lingering && graph.servers(name).length > 0;
    const warning = new RareWarning(this.#log);
    const terms: OfferTerms = {
      name,
      converter,
      timeoutMs: timeoutMs ?? DEFAULT_TIMEOUT_MS[kind],
      onIncoming: this.#counting(onIncoming),
      warn: (text): void => warning.warn(text),
    };
    // A server that is still there goes on, since it may owe results.
    let offered = lingering?.type === fullName ? lingering.offered : undefined;
    if (offered) offered.resume(terms);
    else lingering?.offered.close();
    this.#lingeringByName.delete(name);
    offered ??=
      kind === 'service'
        ? new OfferedService(this.#ros, types.service(type), terms)
        : new OfferedAction(this.#ros, types.action(type), terms);
    this.#entriesByName.set(name, { offered, type: fullName, owner });
    // It is no error, since a plugin that was killed stays in the graph for a while.
    const warnings = isTaken
      ? [`${name} has another server. Unless that has just ended, both get every request. Stop one.`]
      : [];
    for (const text of warnings) this.#log.warn(text);
    return { kind, warnings };
  }

  /** Resolves when its server has left the graph. */
  remove(name: string, owner: object, reason: string): Promise<void> {
    const entry = this.#entriesByName.get(name);
    if (!entry) throw invalidParams('uri', `${name} is not offered.`);
    if (entry.owner !== owner)
      throw invalidParams('uri', `${name} is offered by someone else, who alone can remove it.`);
    this.#entriesByName.delete(name);
    entry.offered.end(reason);
    const gone = this.#linger(name, entry);
    this.#lingeringByName.set(name, Object.assign(entry, { gone }));
    return gone;
  }

  /** For when the agent has gone. */
  async finish(): Promise<void> {
    this.#hasEnded = true;
    for (const [name, { owner }] of this.#entriesByName) void this.remove(name, owner, 'Whoever offered it has gone.');
    await Promise.all([...this.#lingeringByName.values()].map(({ gone }): Promise<void> => gone));
  }

  close(): void {
    for (const { offered } of [...this.#entriesByName.values(), ...this.#lingeringByName.values()]) offered.close();
    this.#lingeringByName.clear();
  }

  #counting(onIncoming: OnIncoming): OnIncoming {
    return (incoming): void => {
      this.#openCount++;
      void incoming.ended.then((): number => this.#openCount--);
      if (this.#openCount > LIMITS.callsInFlight) incoming.fail(`${LIMITS.callsInFlight} others are still open.`);
      else onIncoming(incoming);
    };
  }

  async #linger(name: string, entry: Entry): Promise<void> {
    const { offered } = entry;
    for (const started = performance.now(); offered.owesResults && performance.now() - started < LINGER_MS.most;)
      await sleep(20);
    await sleep(LINGER_MS.least);
    if (this.#lingeringByName.get(name) !== entry) return;
    this.#lingeringByName.delete(name);
    offered.close();
  }
}
