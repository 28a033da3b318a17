import { setTimeout as sleep } from 'node:timers/promises';
import type { Stamp } from '../../messages/definitions/definitions.js';
import { ErrorCode, RpcError } from '../../protocol/errors.js';
import { typeSupportOf } from './addon.js';
import { createHandle, type NodeParts } from './NodeParts.js';
import { toNativeQos } from './qos.js';

const TOPIC = '/clock';
const TYPE = 'rosgraph_msgs/msg/Clock';
const FIRST_TIME_MS = 1000;
const POLL_MS = 10;

/** The time of a simulation, from `/clock`. */
export class SimClock {
  readonly #parts: NodeParts;

  constructor(parts: NodeParts) {
    parts.guard.checkRead(TOPIC);
    const qos = toNativeQos({ reliability: 'best_effort', durability: 'volatile', depth: 1 });
    this.#parts = parts;
    createHandle(TOPIC, TYPE, (): void =>
      parts.native.followClock(parts.node, ...typeSupportOf(TYPE, 'c'), TOPIC, qos),
    );
  }

  get isKnown(): boolean {
    return this.#parts.native.simTime() !== undefined;
  }

  readonly now = (): Stamp => {
    const time = this.#parts.native.simTime();
    if (time) return time;
    throw new RpcError(
      ErrorCode.unavailable,
      `use_sim_time is on, and nothing has come on ${TOPIC} to stamp this with. Start the simulation, or give the stamp.`,
    );
  };

  /** Gives a clock that is being published a moment to be heard. */
  async awaitFirstTime(): Promise<void> {
    if (this.#parts.graph.countPublishers(TOPIC) === 0) return;
    for (const end = performance.now() + FIRST_TIME_MS; !this.isKnown && performance.now() < end;) await sleep(POLL_MS);
  }

  close(): void {
    this.#parts.native.leaveClock();
  }
}
