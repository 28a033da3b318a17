import { isRecord, shorten } from '../../../base/values.js';
import type { Presence } from '../../../client/remote/RobotLease.js';
import type { BrokerSession } from '../../../mqtt/BrokerSession.js';
import type { FleetRobot } from './FleetRobot.js';

const TOPICS = ['state', 'last_seen', 'pose'];
const MAX_ROBOTS = 10_000;
const MAX_MESSAGE_BYTES = 64 * 1024;

function parse(payload: Buffer): Record<string, unknown> | undefined {
  try {
    const value: unknown = payload.length > MAX_MESSAGE_BYTES ? undefined : JSON.parse(payload.toString());
    return isRecord(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

function poseOf(value: unknown): FleetRobot['pose'] {
  const { x, y, yaw, frameId } = isRecord(value) ? value : {};
  if (typeof x !== 'number' || typeof y !== 'number' || typeof yaw !== 'number') return undefined;
  return { x, y, yaw, frameId: typeof frameId === 'string' ? shorten(frameId) : '' };
}

/** Every robot on a broker, as their `state`, `last_seen` and `pose` topics tell. */
export class Fleet {
  /** Why the list may be wrong, if so. */
  problem: string | undefined;
  readonly #prefix: string;
  readonly #robotsById = new Map<string, FleetRobot>();
  readonly #presencesById = new Map<string, Presence>();
  readonly #changed = new Set<string>();

  constructor(session: BrokerSession, prefix: string) {
    this.#prefix = `${prefix}/`;
    for (const topic of TOPICS)
      session.subscribe(`${prefix}/+/${topic}`, (problem): void => void (this.problem = problem));
    session
      .on('message', (topic, payload, isRetained): void => this.#receive(topic, payload, isRetained))
      .on('end', ({ text }): void => void (this.problem = `There is no connection to the broker: ${text}`))
      .on('open', (): void => {
        this.problem = undefined;
        // A broker that has restarted has sent no wills. Whoever is there will show soon.
        for (const robot of this.#robotsById.values()) this.#change(robot).connected = false;
        this.#presencesById.clear();
      });
  }

  all(): FleetRobot[] {
    return [...this.#robotsById.values()];
  }

  presenceOf(id: string): Presence | undefined {
    return this.#presencesById.get(id);
  }

  /** Since it was last asked. */
  takeChanges(): { robots: FleetRobot[]; removed: string[] } {
    const ids = [...this.#changed];
    this.#changed.clear();
    return {
      robots: ids.flatMap((id): FleetRobot | [] => this.#robotsById.get(id) ?? []),
      removed: ids.filter((id): boolean => !this.#robotsById.has(id)),
    };
  }

  #change(robot: FleetRobot): FleetRobot {
    this.#robotsById.set(robot.id, robot);
    this.#changed.add(robot.id);
    return robot;
  }

  #receive(topic: string, payload: Buffer, isRetained: boolean): void {
    const [id = '', kind = '', deeper] = topic.slice(this.#prefix.length).split('/');
    if (deeper !== undefined || !TOPICS.includes(kind)) return;
    // Clearing a retained state is how a robot is taken off the list.
    if (kind === 'state' && payload.length === 0 && this.#robotsById.delete(id)) this.#changed.add(id);
    const [message, known] = [parse(payload), this.#robotsById.get(id)];
    if (!message || (!known && this.#robotsById.size >= MAX_ROBOTS)) return;
    const robot = this.#change(known ?? { id, connected: false, online: false, hasAgent: false });
    // A live `last_seen` corrects a will that came late, after the robot was back.
    if (kind === 'state' || (kind === 'last_seen' && !isRetained)) {
      robot.connected = kind === 'last_seen' || message.connected === true;
      this.#presencesById.set(id, { isConnected: robot.connected, since: performance.now() });
      if (!robot.connected) return;
    }
    // A robot's own clock is trusted only for what it sent before this page could hear it.
    const time = isRetained ? Math.min(Date.now(), Number(message.time)) : Date.now();
    const isNewest = !(time < (robot.lastSeen ?? 0));
    if (isNewest && Number.isFinite(time)) robot.lastSeen = time;
    if (kind === 'pose') robot.pose = poseOf(message) ?? robot.pose;
    else this.#readReport(robot, message, kind === 'last_seen', isNewest);
  }

  #readReport(robot: FleetRobot, message: Record<string, unknown>, isLastSeen: boolean, isNewest: boolean): void {
    if (isLastSeen) {
      robot.hasAgent = message.rpc === true;
      robot.pose = (isNewest ? poseOf(message.pose) : undefined) ?? robot.pose ?? poseOf(message.pose);
    }
    if (isLastSeen && !isNewest && robot.dropped !== undefined) return;
    robot.online = message.online === true;
    robot.dropped = typeof message.dropped === 'number' ? message.dropped : undefined;
    robot.problem = typeof message.problem === 'string' ? shorten(message.problem, 500) : undefined;
  }
}
