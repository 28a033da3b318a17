import { statfsSync } from 'node:fs';
import { availableParallelism, freemem, loadavg, totalmem } from 'node:os';
import type { Logger } from '../host/logging/logger.js';
import type { BrokerSettings } from '../mqtt/brokerSettings.js';
import { MqttLink } from '../mqtt/MqttLink.js';
import type { SendOptions } from '../mqtt/Outgoing.js';
import { messageOf } from '../protocol/errors.js';
import { stringifyExactJson } from '../protocol/exactJson.js';
import type { RobotConfig } from './robotSettings.js';
import { LAST_WILL, StateReporter } from './StateReporter.js';

export interface Pose {
  x: number;
  y: number;
  yaw: number;
  frameId: string;
}

export interface RobotMap {
  frameId: string;
  mapId: string;
  label?: string | undefined;
  originX: number;
  originY: number;
  /** Metres a pixel. */
  resolution: number;
  /** A PNG file. */
  image: Uint8Array;
}

/** Each is a share, from 0 to 1. */
export interface SystemStats {
  cpu?: number;
  ram?: number;
  disk?: number;
}

export interface Laser {
  angleMin: number;
  angleIncrement: number;
  ranges: ArrayLike<number> & Iterable<number>;
}

export interface RobotContext {
  broker: BrokerSettings;
  log: Logger;
  findMap(robot: Robot, frameId: string): Promise<RobotMap | undefined>;
}

export const PUBLISH_KINDS = [
  'pose',
  'odometry',
  'key_values',
  'system_stats',
  'map',
  'camera_frame',
  'lasers',
  'path',
] as const;
type PublishKind = (typeof PUBLISH_KINDS)[number];

const MAP_RETRY_MS = 10_000;
/** For what tells of the present: a slow link sends only the newest, and an outage loses none that is small. */
const SAMPLED = { isSampled: true, keepIn: 'backlog' } as const;

function hostStats(): SystemStats {
  const { blocks, bfree } = statfsSync('/');
  return {
    cpu: Math.min(1, (loadavg()[0] ?? 0) / availableParallelism()),
    ram: 1 - freemem() / totalmem(),
    disk: 1 - bfree / blocks,
  };
}

/** One robot of a connector, with its own MQTT session under `<prefix>/<id>/`. */
export class Robot {
  readonly id: string;
  /** For messages beyond those below. */
  readonly link: MqttLink;
  readonly publishCounts = new Map<PublishKind, number>();
  /** @internal */
  readonly reporter: StateReporter;
  readonly #context: RobotContext;
  readonly #log: Logger;
  #wantedMap: { frameId: string; retryAt: number } | undefined;
  #hasGivenStats = false;

  /** @internal */
  constructor(
    public config: RobotConfig,
    context: RobotContext,
  ) {
    this.id = config.robot_id;
    this.#context = context;
    this.#log = context.log.child({ robotId: this.id });
    this.link = new MqttLink(context.broker, `${context.broker.topicPrefix}/${this.id}`, LAST_WILL, this.#log);
    this.reporter = new StateReporter(this.link);
  }

  /** When the frame changes, that frame's map is sent too. */
  publishPose(pose: Pose): void {
    this.#publish('pose', pose, SAMPLED);
    this.reporter.pose = { x: pose.x, y: pose.y, yaw: pose.yaw, frameId: pose.frameId };
    const { frameId } = pose;
    if (this.#wantedMap?.frameId === frameId && performance.now() < this.#wantedMap.retryAt) return;
    const wanted = (this.#wantedMap = { frameId, retryAt: Infinity });
    const found = (map?: RobotMap): void => {
      if (!map) wanted.retryAt = performance.now() + MAP_RETRY_MS;
      else if (this.#wantedMap === wanted) this.publishMap(map);
    };
    this.#context.findMap(this, frameId).then(found, (error: unknown): void => {
      this.#log.warn(`The map of "${frameId}" could not be had: ${messageOf(error)}`);
      found();
    });
  }

  publishMap(map: RobotMap): void {
    this.#publish('map', map, { retain: true, isSampled: true });
  }

  /** In metres, radians and seconds. */
  publishOdometry(odometry: {
    linearSpeed?: number;
    angularSpeed?: number;
    linearDistance?: number;
    angularDistance?: number;
  }): void {
    // A distance may be that since the last message, so none of those is skipped.
    this.#publish(
      'odometry',
      odometry,
      (odometry.linearDistance ?? odometry.angularDistance) === undefined ? SAMPLED : {},
    );
  }

  publishKeyValues(values: Record<string, unknown>): void {
    this.#publish('key_values', { values });
  }

  /** If a pass of the loop gives none, those of the connector's own computer are sent. */
  publishSystemStats(stats: SystemStats): void {
    this.#hasGivenStats = true;
    this.#publish('system_stats', { source: 'robot', ...stats }, SAMPLED);
  }

  /** With the pose that they were taken from. */
  publishLasers(pose: Pose, lasers: Laser[]): void {
    this.#publish('lasers', { ...pose, lasers }, SAMPLED);
  }

  publishPath(path: { frameId: string; pathId?: string; points: [x: number, y: number][] }): void {
    this.#publish('path', path, { ...SAMPLED, series: path.pathId });
  }

  /** `image` is a JPEG file. */
  publishCameraFrame(cameraId: string, frame: { image: Uint8Array; width: number; height: number }): void {
    this.#publish(
      'camera_frame',
      { cameraId, ...frame },
      { isSampled: true },
      `camera/${encodeURIComponent(cameraId.slice(0, 128).toWellFormed())}`,
    );
  }

  /** @internal Called after each pass of the loop. */
  endPass(online: boolean): void {
    if (!this.#hasGivenStats && online) this.#publish('system_stats', { source: 'connector', ...hostStats() }, SAMPLED);
    this.#hasGivenStats = false;
    this.reporter.update(online);
  }

  #publish(kind: PublishKind, members: object, options: SendOptions = {}, topic: string = kind): void {
    this.publishCounts.set(kind, (this.publishCounts.get(kind) ?? 0) + 1);
    this.link.publish(topic, stringifyExactJson({ time: Date.now(), ...members }), options);
  }
}
