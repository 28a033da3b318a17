import type { Qos } from '../../protocol/params.js';
import { qosOf, type WriterPlan } from './WriterPlan.js';

/** Whether its messages are kept for later readers, and not just for a moment. */
function isLatching(plan: WriterPlan): boolean {
  return (
    qosOf(plan).durability === 'transient_local' && (plan.historyMs === undefined || 'durability' in plan.overrides)
  );
}

/**
 * Who uses one publisher. Some hold it open, as a rosbridge client does with `advertise`. Others, such as the agent,
 * just publish. None of them may cost another its latched value or its readers.
 */
export class PublisherUsers {
  holders = 0;
  /** Whether anyone has published without holding it. */
  hasDirectUser = false;
  #lingersUntil = -Infinity;

  get isInUse(): boolean {
    return this.holders > 0 || this.hasDirectUser;
  }

  /** Returns the function that lets go. */
  hold(): (lingerMs: number) => void {
    this.holders++;
    return (lingerMs): void => {
      this.holders--;
      this.#lingersUntil = Math.max(this.#lingersUntil, performance.now() + lingerMs);
    };
  }

  /** `idleAt` is when the publisher's lifetime ends. */
  isDone(now: number, idleAt: number): boolean {
    return this.holders === 0 && now >= this.#lingersUntil && (!this.hasDirectUser || now >= idleAt);
  }

  /** The plan once another holder has asked for `qos`. It changes only to give more. */
  planWithHolder(plan: WriterPlan, qos: Partial<Qos>, historyMs: number | undefined): WriterPlan {
    if (isLatching(plan)) return plan;
    if (!this.isInUse || qos.durability === 'transient_local') return { ...plan, overrides: qos, historyMs };
    const needsReliable =
      !this.hasDirectUser && plan.overrides.reliability === 'best_effort' && qos.reliability !== 'best_effort';
    return needsReliable ? { ...plan, overrides: { ...plan.overrides, reliability: 'reliable' } } : plan;
  }

  /** The plan for a direct user. Of what holders have asked for, it keeps only what can cost no reader a message. */
  planWithDirectUser(plan: WriterPlan): WriterPlan {
    if (this.hasDirectUser) return plan;
    const { durability, depth } = plan.overrides;
    const overrides = { ...(durability === 'transient_local' && { durability }), ...(depth && { depth }) };
    return { ...plan, overrides, historyMs: undefined };
  }
}
