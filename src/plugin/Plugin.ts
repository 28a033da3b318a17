import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { isNearMiss, suggest } from '../base/suggest.js';
import { isKeyOf, quote } from '../base/values.js';
import { packageVersion } from '../host/environment/locations.js';
import { type Logger, setLogLevel } from '../host/logging/logger.js';
import type { Output } from '../host/logging/Output.js';
import { refuseStrayGuards } from '../host/settings/guardKeys.js';
import {
  DEFAULT_SETTINGS,
  namedTfTopics,
  type PluginSettings,
  readPluginSettings,
} from '../host/settings/pluginSettings.js';
import { ErrorCode, messageOf, RpcError } from '../protocol/errors.js';
import { requestLine } from '../protocol/lines.js';
import { Outbox } from '../protocol/Outbox.js';
import { PARAMS_SCHEMAS } from '../protocol/params.js';
import { type Notifications, PROTOCOL_VERSION, type Results } from '../protocol/results.js';
import { monotonicMs } from '../protocol/terms.js';
import { Bridge } from './Bridge.js';
import { checkParams } from './server/checkParams.js';
import type { Input } from './server/Input.js';
import type { Request } from './server/Request.js';
import { Router } from './server/Router.js';
import { Server } from './server/Server.js';
import { ExitCode, onParentGone, onStopSignal, onSuspend } from './stopSignals.js';

/** Adds its warnings to the list, and throws if the settings are wrong. */
export type LoadSettings = (warnings: string[]) => PluginSettings;

export type Overrides = (settings: PluginSettings, warnings: string[]) => Partial<PluginSettings>;

/** A plugin that cannot start waits this long for a request, so that it can answer with the reason. */
const WAIT_FOR_REQUEST_MS = 1000;
/**
 * After a signal, messages that wait to be published get this long. That is enough for a new publisher's readers to
 * match.
 */
const HURRY_MS = 300;
/** On the way out, an agent that reads nothing for this long is not waited for. */
const UNREAD_OUTPUT_MS = { orderly: 5000, hurried: 200 };

/** The life of the plugin process: initialising once, serving requests, and ending with the robot left safe. */
export class Plugin {
  readonly #log: Logger;
  readonly #overrides: Overrides | undefined;
  readonly #outbox: Outbox;
  readonly #server: Server;
  readonly #stopped = new AbortController();
  readonly #hurry = new AbortController();
  readonly #shutdownRequests: Request[] = [];
  readonly #parentWatch: { hasten(): void };
  #running: { bridge: Bridge; router: Router } | undefined;
  #startFailure: RpcError | undefined;
  #exitCode: number = ExitCode.done;
  #isEnding = false;
  #wasInitializeRefused = false;

  /** `overrides` come from the command line, and win over any settings. */
  constructor(input: Input, output: Output, log: Logger, overrides?: Overrides) {
    this.#overrides = overrides;
    this.#log = log;
    this.#outbox = new Outbox(output, DEFAULT_SETTINGS.maxQueuedBytes);
    this.#server = new Server(input, this.#outbox, log, DEFAULT_SETTINGS.maxRequestBytes);
    this.#server.on('request', (request): void => this.#receive(request)).on('end', (): void => this.#end());
    this.#server.on(
      'refused',
      (method): void => void (this.#wasInitializeRefused ||= isNearMiss(method, 'initialize')),
    );
    output.onClosed = (): void => this.#stop(ExitCode.done);
    onStopSignal(log, (exitCode): void => this.#stop(exitCode));
    onSuspend((): void => this.#running?.bridge.publishers.sendStopsNow());
    this.#parentWatch = onParentGone((): void => this.#stop(ExitCode.done));
    this.#server.listen();
  }

  /** Initialises without a request. */
  start(load: LoadSettings): void {
    try {
      this.#initialize(load);
    } catch (error) {
      this.refuseToStart(error);
    }
  }

  refuseToStart(cause: unknown): RpcError {
    this.#startFailure = cause instanceof RpcError ? cause : new RpcError(ErrorCode.unavailable, messageOf(cause));
    this.#log.fatal(`The plugin cannot start. ${this.#startFailure.message}`);
    this.#exitCode = ExitCode.cannotStart;
    setTimeout((): void => this.#end(), WAIT_FOR_REQUEST_MS);
    return this.#startFailure;
  }

  #initialize(load: LoadSettings, reportsDuties = false): Results['initialize'] {
    const warnings: string[] = [];
    const loaded = load(warnings);
    const settings = { ...loaded, ...this.#overrides?.(loaded, warnings) };
    setLogLevel(this.#log, settings.logLevel);
    this.#outbox.maxQueuedBytes = settings.maxQueuedBytes;
    this.#server.limitRequestBytes(settings.maxRequestBytes);
    const bridge = new Bridge(settings, this.#log, this.#outbox.sendTogether);
    this.#running = { bridge, router: new Router(bridge, this.#server, this.#outbox) };
    if (reportsDuties) {
      bridge.publishers.on('duty', this.#reportDuty);
      bridge.calls.on('duty', this.#reportDuty);
    }
    warnings.push(...bridge.loadConfigs());
    bridge.startMetrics((): number => this.#outbox.queuedBytes);
    for (const warning of warnings) this.#log.warn(warning);
    return {
      protocolVersion: PROTOCOL_VERSION,
      version: packageVersion(),
      name: settings.name,
      node: bridge.ros.fullName.slice(1),
      rosDistro: bridge.install.distro,
      rmw: bridge.ros.rmw,
      tfTopics: namedTfTopics(settings, bridge.ros.namespace),
      monotonicMs: monotonicMs(),
      warnings,
    };
  }

  /**
   * Written at once, so that the agent learns of the stop or goal even if the plugin is killed just after starting it.
   */
  readonly #reportDuty = (duty: Notifications['duty/changed']): void =>
    this.#outbox.sendTogether((): void => this.#outbox.sendReply(requestLine('duty/changed', duty)));

  #receive(request: Request): void {
    const { method } = request;
    if (!this.#startFailure && !this.#isEnding) {
      if (!isKeyOf(PARAMS_SCHEMAS, method))
        throw new RpcError(
          ErrorCode.methodNotFound,
          `There is no method ${quote(method)}. ${suggest(method, Object.keys(PARAMS_SCHEMAS))}`,
        );
      if (method === 'initialize') this.#initializeOnRequest(request);
      else if (method === 'shutdown') {
        this.#shutdownRequests.push(request);
        this.#end();
      } else {
        // The refused `initialize` may have had guards. Starting with the defaults would run without them.
        if (!this.#running && this.#wasInitializeRefused)
          throw new RpcError(
            ErrorCode.invalidRequest,
            'The plugin has not started, because initialize was refused. Correct that request, and send it again.',
          );
        if (!this.#running) this.start((): PluginSettings => ({ ...DEFAULT_SETTINGS, envVariables: {} }));
        this.#running?.router.route(method, request);
      }
    } else if (!this.#startFailure)
      request.fail(new RpcError(ErrorCode.unavailable, 'The plugin is shutting down. Start another.'));
    if (this.#startFailure) {
      request.fail(this.#startFailure);
      this.#end();
    }
  }

  #initializeOnRequest(request: Request): void {
    if (this.#running)
      throw new RpcError(
        ErrorCode.alreadyInitialised,
        'The plugin is initialised already. Send initialize first, and restart the plugin to change settings.',
      );
    const params = checkParams('initialize', request.takeParams());
    try {
      refuseStrayGuards(params, Object.keys(PARAMS_SCHEMAS.initialize.properties), ['settings']);
      const load: LoadSettings = (warnings): PluginSettings => readPluginSettings(params.settings ?? {}, warnings);
      request.reply(this.#initialize(load, params.reportDuties));
    } catch (error) {
      this.refuseToStart(error);
    }
  }

  /** Ends without waiting for requests. */
  #stop(exitCode: number): void {
    this.#exitCode ||= exitCode;
    this.#stopped.abort();
    this.#running?.router.discardWaiting(new RpcError(ErrorCode.cancelled, 'The plugin was stopped.'));
    setTimeout((): void => this.#hurry.abort(), HURRY_MS);
    this.#end();
  }

  #end(): void {
    if (this.#isEnding) return;
    this.#isEnding = true;
    this.#parentWatch.hasten();
    this.#finish()
      .catch((error: unknown): void => {
        this.#log.fatal({ err: error }, 'The plugin could not end cleanly.');
        this.#exitCode ||= ExitCode.crashed;
      })
      .finally((): void => {
        this.#running?.bridge.close();
        process.exit(this.#exitCode);
      });
  }

  async #finish(): Promise<void> {
    const { signal } = this.#stopped;
    const stopped = signal.aborted ? Promise.resolve() : once(signal, 'abort');
    if (this.#running) {
      const { bridge, router } = this.#running;
      router.stopAnnouncing();
      if (router.hasWaitingRequests) await Promise.race([router.opened, stopped]);
      await bridge.finish(this.#hurry.signal);
      while (this.#server.unansweredCount > this.#shutdownRequests.length && !signal.aborted)
        await Promise.race([once(this.#server, 'settled'), stopped]);
      // A request that has just finished may have published.
      await bridge.finish(this.#hurry.signal);
      bridge.stopReading();
    }
    for (const request of this.#shutdownRequests) request.reply(null);
    await this.#flush();
  }

  async #flush(): Promise<void> {
    let lastProgress = performance.now();
    this.#outbox.on('progress', (): void => void (lastProgress = performance.now()));
    const patience = (): number => UNREAD_OUTPUT_MS[this.#stopped.signal.aborted ? 'hurried' : 'orderly'];
    do await sleep(1);
    while (!this.#outbox.isEmpty && performance.now() - lastProgress < patience());
  }
}
