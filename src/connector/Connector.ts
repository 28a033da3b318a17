import { readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Attributes } from '@opentelemetry/api';
import { quote } from '../base/values.js';
import { packageVersion } from '../host/environment/locations.js';
import { createLogger, type Logger } from '../host/logging/logger.js';
import { RareWarning } from '../host/logging/RareWarning.js';
import type { BrokerSettings } from '../mqtt/brokerSettings.js';
import { messageOf } from '../protocol/errors.js';
import { readCameras } from './cameras/cameraSettings.js';
import { serveCameras } from './cameras/serveCameras.js';
import type { Command } from './commands.js';
import { checkFleet, type ConnectorConfig } from './config.js';
import { type ConnectorMeter, ConnectorMetrics } from './ConnectorMetrics.js';
import { Robot, type RobotMap } from './Robot.js';
import { brokerSettingsById, loginOf, type RobotConfig } from './robotSettings.js';
import { serveCommands } from './serveCommands.js';

type Hook<Args extends unknown[], Result = unknown> = (...args: Args) => Result | Promise<Result>;

/** What a connector for one kind of robot fills in. `signal` is aborted by `stop`. */
export interface ConnectorHooks {
  /** Reaches the robots. If it throws, the connector ends, and is not retried. */
  connect?: Hook<[connector: Connector, signal: AbortSignal]>;
  /** One pass, at `update_freq`. If it throws, that is counted, and the loop goes on after a second. */
  loop?: Hook<[connector: Connector, signal: AbortSignal]>;
  disconnect?: Hook<[connector: Connector]>;
  /** Asked after each pass, for the robot's `state`. */
  isOnline?: Hook<[robot: Robot], boolean>;
  /** Asked for a frame that the config's `maps` lack. */
  fetchMap?: Hook<[robot: Robot, frameId: string], RobotMap | undefined>;
  commands?: Record<string, Command>;
  /** For `target_info`. */
  version?: string;
  log?: Logger;
}

const PAUSE_AFTER_ERROR_MS = 1000;
const COMMAND_TIMEOUT_SECONDS = 300;
const STOP_MS = 5000;
const LEVELS_BY_NAME = { DEBUG: 'debug', INFO: 'info', WARNING: 'warn', ERROR: 'error', CRITICAL: 'fatal' };

interface Session {
  robot: Robot;
  /** What of its config the session was opened with. If that changes, it is opened again. */
  key: string;
  close(): Promise<void>;
}

function keyOf(config: RobotConfig): string {
  return JSON.stringify([loginOf(config), readCameras(config, [])]);
}

/** Links one robot, or a fleet, to an MQTT broker. It needs no ROS. */
export class Connector {
  ticks = 0;
  errors = 0;
  isRunning = false;
  readonly log: Logger;
  readonly #hooks: ConnectorHooks;
  readonly #metrics: ConnectorMetrics;
  readonly #sessionsById = new Map<string, Session>();
  readonly #stopping = new AbortController();
  readonly #hookWarning: RareWarning;
  readonly #fleetWarning: RareWarning;
  #fleet: RobotConfig[];
  #brokersById: Map<string, BrokerSettings>;
  #hasSessions = false;
  #life: Promise<void> | undefined;

  constructor(
    readonly config: ConnectorConfig,
    hooks: ConnectorHooks,
  ) {
    this.#hooks = hooks;
    this.#fleet = config.fleet;
    this.#brokersById = this.#brokersOf(config.fleet, []);
    this.log = hooks.log ?? createLogger();
    if (config.logging.log_level) this.log.level = LEVELS_BY_NAME[config.logging.log_level];
    this.#hookWarning = new RareWarning(this.log);
    this.#fleetWarning = new RareWarning(this.log);
    this.#metrics = new ConnectorMetrics(config, hooks.version ?? packageVersion(), this, this.log);
  }

  /** Empty until `connect` has finished. */
  get robots(): Robot[] {
    return [...this.#sessionsById.values()].map(({ robot }): Robot => robot);
  }

  /** Its instruments are exposed as `<prefix>_<connector_type>_<name>`. With metrics off they do nothing. */
  get meter(): ConnectorMeter {
    return this.#metrics.meter;
  }

  /** With no id, the first robot. */
  robot(id = this.#fleet[0]?.robot_id ?? ''): Robot {
    const robot = this.#sessionsById.get(id)?.robot;
    if (!robot)
      throw new Error(
        `There is no session for the robot ${quote(id)}. It must be in the fleet, and the connector started.`,
      );
    return robot;
  }

  /** Wraps a function so that its calls are counted, as `<name>_total`. */
  counted<Args extends unknown[], Result>(
    name: string,
    work: (...args: Args) => Result,
    labels?: (...args: Args) => Attributes,
  ): (...args: Args) => Result {
    const counter = this.meter.createCounter(name, { description: `Calls of ${name}` });
    if (!labels) counter.add(0);
    return (...args): Result => {
      counter.add(1, labels?.(...args));
      return work(...args);
    };
  }

  /** Resolves once `connect` has finished and the loop has begun, and rejects if `connect` threw. It does not wait for the broker. */
  async start(): Promise<void> {
    if (this.#life) throw new Error('A connector starts once. Make a new one.');
    for (const warning of this.config.warnings) this.log.warn(warning);
    Object.assign(process.env, this.config.env_vars);
    const connected = this.#connect();
    this.#life = connected
      .then(
        (): Promise<void> => this.#loop(),
        (error: unknown): void => this.log.error(`The connector could not connect: ${messageOf(error)}`),
      )
      .then((): Promise<void> => this.#end());
    await connected;
  }

  /** Resolves when the connector has ended. */
  async join(): Promise<void> {
    await this.#life;
  }

  /** Ends the loop, closes the sessions, and runs `disconnect`. It rejects if that takes more than five seconds. */
  async stop(): Promise<void> {
    this.#stopping.abort();
    const isLate = await Promise.race([this.join().then((): boolean => false), sleep(STOP_MS, true, { ref: false })]);
    this.#metrics.endpoint?.close();
    if (!isLate) return;
    await this.#closeSessions();
    throw new Error(`The connector did not stop within ${STOP_MS / 1000} s. Make its hooks heed their signal.`);
  }

  /** Opens sessions for new robots and closes those of missing ones. Another is reopened only if its login or cameras have changed. */
  async updateFleet(fleet: RobotConfig[]): Promise<void> {
    const warnings: string[] = [];
    this.#fleet = checkFleet(fleet);
    this.#brokersById = this.#brokersOf(this.#fleet, warnings);
    if (warnings.length > 0) this.#fleetWarning.warn(warnings.join(' '));
    if (this.#hasSessions) await this.#matchSessions(this.#fleet);
  }

  async #connect(): Promise<void> {
    await this.#metrics.endpoint?.start();
    await this.#hooks.connect?.(this, this.#stopping.signal);
    if (this.#stopping.signal.aborted) return;
    this.isRunning = this.#hasSessions = true;
    await this.#matchSessions(this.#fleet);
  }

  async #matchSessions(fleet: RobotConfig[]): Promise<void> {
    const keysById = new Map(fleet.map((config): [string, string] => [config.robot_id, keyOf(config)]));
    const leaving = [...this.#sessionsById].filter(([id, { key }]): boolean => keysById.get(id) !== key);
    for (const [id] of leaving) this.#sessionsById.delete(id);
    const closed = Promise.all(leaving.map(([, session]): Promise<void> => session.close()));
    // A session that is replaced goes first, or its will would follow its successor's state.
    if (leaving.some(([id]): boolean => keysById.has(id))) await closed;
    for (const config of this.#hasSessions ? this.#fleet : []) {
      const session = this.#sessionsById.get(config.robot_id) ?? this.#openSession(config);
      session.robot.config = config;
      this.#sessionsById.set(config.robot_id, session);
    }
    await closed;
  }

  #brokersOf(fleet: RobotConfig[], warnings: string[]): Map<string, BrokerSettings> {
    return brokerSettingsById(fleet, this.config.mqtt, this.config.folder ?? '.', warnings);
  }

  #openSession(config: RobotConfig): Session {
    const { folder = '.', command_timeout: timeoutSeconds = COMMAND_TIMEOUT_SECONDS } = this.config;
    const broker = this.#brokersById.get(config.robot_id) ?? this.config.mqtt;
    const robot = new Robot(config, { broker, log: this.log, findMap: this.#findMap });
    const [{ commands }, log] = [this.#hooks, this.log.child({ robotId: robot.id })];
    const endCommands = commands && serveCommands(robot, commands, timeoutSeconds, log);
    const endCameras = serveCameras(robot, readCameras(config, []), folder, log);
    const close = (): Promise<void> => {
      endCommands?.();
      endCameras();
      robot.reporter.close();
      return robot.link.close();
    };
    return { robot, key: keyOf(config), close };
  }

  readonly #findMap = async (robot: Robot, frameId: string): Promise<RobotMap | undefined> => {
    const map = Object.hasOwn(this.config.maps, frameId) ? this.config.maps[frameId] : undefined;
    if (!map) return this.#hooks.fetchMap?.(robot, frameId);
    const { map_id: mapId = frameId, map_label: label, origin_x: originX, origin_y: originY, resolution } = map;
    return { frameId, mapId, label, originX, originY, resolution, image: await readFile(map.file) };
  };

  async #loop(): Promise<void> {
    const { signal } = this.#stopping;
    const isStopping = (): boolean => signal.aborted;
    while (!isStopping()) {
      let next = performance.now() + 1000 / this.config.update_freq;
      try {
        await this.#hooks.loop?.(this, signal);
        this.ticks++;
      } catch (error) {
        if (isStopping()) return;
        this.errors++;
        this.#hookWarning.warn(`A pass of the loop failed: ${messageOf(error)}`);
        next = performance.now() + PAUSE_AFTER_ERROR_MS;
      }
      await Promise.all(this.robots.map(async (robot): Promise<void> => robot.endPass(await this.#isOnline(robot))));
      await sleep(Math.max(0, next - performance.now()), undefined, { signal }).catch((): void => undefined);
    }
  }

  async #isOnline(robot: Robot): Promise<boolean> {
    try {
      return (await this.#hooks.isOnline?.(robot)) ?? true;
    } catch (error) {
      this.#hookWarning.warn(`isOnline failed for ${robot.id}, so it counts as offline: ${messageOf(error)}`);
      return false;
    }
  }

  #closeSessions(): Promise<void> {
    this.isRunning = this.#hasSessions = false;
    return this.#matchSessions([]);
  }

  async #end(): Promise<void> {
    await this.#closeSessions();
    try {
      await this.#hooks.disconnect?.(this);
    } catch (error) {
      this.log.error(`The connector could not disconnect: ${messageOf(error)}`);
    }
  }
}
