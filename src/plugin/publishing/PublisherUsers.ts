import type { Qos } from '../../protocol/params.js';
import { qosOf, type WriterPlan } from './WriterPlan.js';

/** One user's claim to keep a publisher open. */
export interface Hold {
  readonly qos: Partial<Qos>;
  /** As in the plan. */
  readonly historyMs: number | undefined;
  hasPublished: boolean;
  /** The publisher stays for `lingerMs` more. */
  release(lingerMs: number): void;
}

function keepsHistory({ durability }: Partial<Qos>): boolean {
  return durability === 'transient_local';
}

function latches(qos: Partial<Qos>): boolean {
  return keepsHistory(qos) && qos.lifespan === undefined;
}

/**
 * Who uses one publisher. Some hold it open, as a rosbridge client does with `advertise`. Others, such as the agent,
 * just publish. None of them may cost another its readers, or a latched value that nothing has superseded.
 */
export class PublisherUsers {
  /** Whether anyone has published without holding it. */
  hasDirectUser = false;
  #holds: Hold[] = [];
  #lingersUntil = -Infinity;

  get isHeld(): boolean {
    return this.#holds.length > 0;
  }

  hold(qos: Partial<Qos>, historyMs: number | undefined, onRelease: () => void): Hold {
    const hold = {
      qos,
      historyMs,
      hasPublished: false,
      release: (lingerMs: number): void => {
        this.#holds = this.#holds.filter((other): boolean => other !== hold);
        this.#lingersUntil = Math.max(this.#lingersUntil, performance.now() + lingerMs);
        onRelease();
      },
    };
    this.#holds.push(hold);
    return hold;
  }

  /** `idleAt` is when the publisher's lifetime ends. */
  isDone(now: number, idleAt: number): boolean {
    return !this.isHeld && now >= this.#lingersUntil && (!this.hasDirectUser || now >= idleAt);
  }

  /** The plan once a hold has been added. */
  planForHold(plan: WriterPlan): WriterPlan {
    return latches(qosOf(plan)) ? plan : this.#withHolds(plan, undefined, this.hasDirectUser);
  }

  /** The plan for a message. `sender` is undefined for a direct user. */
  planForMessage(plan: WriterPlan, sender: Hold | undefined, hasDeadman: boolean): WriterPlan {
    const next = this.#withHolds(plan, sender, this.hasDirectUser || !sender);
    // A holder's QoS could have old commands kept, or a stop dropped.
    if (hasDeadman) return { ...next, held: {}, historyMs: undefined };
    const [before, after] = [qosOf(plan), qosOf(next)];
    return latches(before) && latches(after) && before.reliability === after.reliability ? plan : next;
  }

  /** The first holder's QoS applies, unless a later one keeps more. Beside a direct user, only latching does. */
  #withHolds(plan: WriterPlan, sender: Hold | undefined, hasDirectUser: boolean): WriterPlan {
    const holds = this.#holds;
    const keeper =
      holds.find(({ qos }): boolean => latches(qos)) ?? holds.find(({ qos }): boolean => keepsHistory(qos));
    const { reliability, ...others } = keeper?.qos ?? (hasDirectUser ? {} : (holds[0]?.qos ?? {}));
    const writer = holds.find((hold): boolean => !hasDirectUser || hold.hasPublished || hold === sender);
    return {
      ...plan,
      held: reliability && !hasDirectUser ? { ...others, reliability } : others,
      historyMs: keeper ? undefined : writer?.historyMs,
      mustBeReliable: holds.some(({ qos }): boolean => qos.reliability !== 'best_effort'),
    };
  }
}
