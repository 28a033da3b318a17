import { ErrorCode, RpcError } from '../../protocol/errors.js';
import { isHidden } from '../../protocol/rosNames.js';

export interface GuardRules {
  blacklistTopics: string[];
  blacklistServices: string[];
  allowPublish?: string[];
  allowCall?: string[];
  allowOffer?: string[];
  includeHidden: boolean;
}

/** The allow lists bind what the agent asks for. The blacklists also bind what the plugin does on its own account. */
export type Requester = 'agent' | 'plugin';

const ACTION_SERVICES = ['send_goal', 'get_result', 'cancel_goal'];
const HIDDEN_PART = /\/(_action\/\w+|_service_event)$/;

function anywhere(patterns: string[]): RegExp[] {
  return patterns.map((pattern): RegExp => new RegExp(pattern));
}

function wholly(patterns: string[] | undefined): RegExp[] | undefined {
  return patterns?.map((pattern): RegExp => new RegExp(`^(?:${pattern})$`));
}

function matches(patterns: RegExp[], name: string): boolean {
  return patterns.some((pattern): boolean => pattern.test(name));
}

/** The service or action that a hidden name belongs to, or else the name itself. */
function ownerOf(name: string): string {
  return isHidden(name) && HIDDEN_PART.test(name) ? ownerOf(name.replace(HIDDEN_PART, '')) : name;
}

function forbid(name: string, reason: string): never {
  throw new RpcError(ErrorCode.forbidden, `${name} is forbidden by the plugin's settings: ${reason}.`);
}

/** Decides what may be listed, read, written, called and offered. Every reader, writer, client and server asks it. */
export class Guard {
  readonly #blacklistTopics: RegExp[];
  readonly #blacklistServices: RegExp[];
  readonly #allowPublish: RegExp[] | undefined;
  readonly #allowCall: RegExp[] | undefined;
  readonly #allowOffer: RegExp[] | undefined;
  readonly #includeHidden: boolean;

  constructor(rules: GuardRules) {
    this.#blacklistTopics = anywhere(rules.blacklistTopics);
    this.#blacklistServices = anywhere(rules.blacklistServices);
    this.#allowPublish = wholly(rules.allowPublish);
    this.#allowCall = wholly(rules.allowCall);
    // Whoever has limited what the agent may write has not meant to let it answer the robot's calls.
    this.#allowOffer = wholly(rules.allowOffer ?? ((rules.allowPublish ?? rules.allowCall) && []));
    this.#includeHidden = rules.includeHidden;
  }

  listsTopic(topic: string): boolean {
    return (this.#includeHidden || !isHidden(topic)) && this.mayRead(topic);
  }

  listsService(name: string, isAction: boolean): boolean {
    return (this.#includeHidden || !isHidden(name)) && !this.#isBlacklistedService(name, isAction);
  }

  mayCall(name: string, isAction: boolean): boolean {
    return !this.#isBlacklistedService(name, isAction);
  }

  mayRead(topic: string): boolean {
    return this.#blacklistOf(topic) === undefined;
  }

  checkRead(topic: string): void {
    const blacklist = this.#blacklistOf(topic);
    if (blacklist) forbid(topic, `it matches ${blacklist}. Remove the pattern to use it`);
  }

  checkWrite(topic: string, requester: Requester): void {
    this.checkRead(topic);
    if (requester === 'plugin') return;
    if (this.#allowPublish && !matches(this.#allowPublish, topic))
      forbid(topic, 'it is not in allowPublish. Add a pattern that matches the whole name');
    if (ownerOf(topic) !== topic) this.checkCall(ownerOf(topic), false, requester);
  }

  checkCall(name: string, isAction: boolean, requester: Requester): void {
    if (this.#isBlacklistedService(name, isAction))
      forbid(name, 'it matches blacklistServices. Remove the pattern to use it');
    if (requester === 'agent' && this.#allowCall && !matches(this.#allowCall, ownerOf(name)))
      forbid(name, `${ownerOf(name)} is not in allowCall. Add a pattern that matches the whole name`);
  }

  checkOffer(name: string, isAction: boolean): void {
    this.checkCall(name, isAction, 'plugin');
    if (this.#allowOffer && !matches(this.#allowOffer, name))
      forbid(name, 'it is not in allowOffer. Add a pattern that matches the whole name');
    if (isAction) for (const topic of ['feedback', 'status']) this.checkRead(`${name}/_action/${topic}`);
  }

  #blacklistOf(topic: string): string | undefined {
    if (matches(this.#blacklistTopics, topic)) return 'blacklistTopics';
    return ownerOf(topic) !== topic && this.#isBlacklistedService(topic, false) ? 'blacklistServices' : undefined;
  }

  #isBlacklistedService(name: string, isAction: boolean): boolean {
    const owner = ownerOf(name);
    const parts = isAction || name.includes('/_action/') ? ACTION_SERVICES : [];
    const names = new Set([name, owner, ...parts.map((part): string => `${owner}/_action/${part}`)]);
    return [...names].some((each): boolean => matches(this.#blacklistServices, each));
  }
}
