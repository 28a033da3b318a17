import { EventEmitter } from 'node:events';
import { Backoff } from '../base/Backoff.js';
import { messageOf } from '../protocol/errors.js';
import { BrokerConnection, type ConnectionEvents, KEEPALIVE_SECONDS, type Will } from './BrokerConnection.js';
import type { BrokerSettings } from './brokerSettings.js';
import { type Ending, Reason } from './endings.js';

export type LinkLog = Record<'info' | 'warn' | 'error', (text: string) => void>;

interface SessionEvents extends Omit<ConnectionEvents, 'open'> {
  /** Emitted before the subscriptions are made. */
  open: [BrokerConnection];
  subscribed: [BrokerConnection];
}

const STABLE_MS = 10_000;
/** Hosted brokers refuse much more. */
const LONGEST_OWN_KEEPALIVE_SECONDS = 960;

/** A connection to the broker that is made again whenever it ends, with its subscriptions. */
export class BrokerSession extends EventEmitter<SessionEvents> {
  /** Present while it is open. */
  connection: BrokerConnection | undefined;
  readonly #settings: BrokerSettings;
  readonly #clientId: string;
  readonly #log: LinkLog;
  readonly #will: Will | undefined;
  readonly #refusalHandlersByFilter = new Map<string, (problem: string) => void>();
  readonly #backoff = new Backoff();
  #keepalive: number;
  #attempt: BrokerConnection | undefined;
  #retry: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(settings: BrokerSettings, clientId: string, log: LinkLog, will?: Pick<Will, 'topic' | 'payload'>) {
    super();
    this.setMaxListeners(0);
    this.#settings = settings;
    this.#clientId = clientId;
    this.#log = log;
    this.#keepalive = settings.keepalive ?? KEEPALIVE_SECONDS;
    this.#will = will && { ...will, retain: settings.retain ?? true, qos: settings.qos ?? 1 };
    // Not at once, so that a failure comes after the caller has added its listeners.
    this.#retry = setTimeout((): void => this.#connect());
  }

  subscribe(filter: string, onRefused = (problem: string): void => this.#log.error(problem)): void {
    this.#refusalHandlersByFilter.set(filter, onRefused);
    this.#subscribe(filter);
  }

  unsubscribe(filter: string): void {
    if (this.#refusalHandlersByFilter.delete(filter)) this.connection?.unsubscribe(filter);
  }

  /** For a listener of `end`: the next attempt comes after the shortest wait. */
  hurry(): void {
    this.#backoff.reset();
  }

  close(): void {
    this.#isClosed = true;
    clearTimeout(this.#retry);
    this.#attempt?.close();
    this.#attempt = this.connection = undefined;
  }

  #subscribe(filter: string): void {
    this.connection?.subscribe(filter, (reason): void =>
      this.#refusalHandlersByFilter.get(filter)?.(
        `The broker refused the subscription to ${filter} (${reason}). Check its access rules.`,
      ),
    );
  }

  #connect(): void {
    let attempt: BrokerConnection;
    let openedAt = Infinity;
    try {
      attempt = this.#attempt = new BrokerConnection(this.#settings, this.#clientId, this.#will, this.#keepalive);
    } catch (error) {
      this.#reconnectLater({ by: 'no connection', reason: undefined, text: messageOf(error).replace(/\.?$/, '.') });
      return;
    }
    attempt
      .on('message', (...message): boolean => this.emit('message', ...message))
      .on('stall', (isStalled): boolean => this.emit('stall', isStalled))
      .once('open', (): void => {
        openedAt = performance.now();
        this.connection = attempt;
        this.#log.info(`Connected to ${this.#settings.url}.`);
        this.emit('open', attempt);
        for (const filter of this.#refusalHandlersByFilter.keys()) this.#subscribe(filter);
        this.emit('subscribed', attempt);
      })
      .once('end', (ending): void => {
        if (this.#attempt !== attempt) return;
        this.#attempt = this.connection = undefined;
        if (performance.now() - openedAt > STABLE_MS) this.#backoff.reset();
        if (this.#fitWill(ending)) this.#connect();
        else this.#reconnectLater(ending);
      });
  }

  /** A broker says what it lacks only when it accepts a connection, and it refuses one whose will needs that. */
  #fitWill({ by, reason }: Ending): boolean {
    const will = by === 'no connection' ? this.#will : undefined;
    if (will?.retain && reason === Reason.retain) will.retain = false;
    else if (will?.qos && reason === Reason.qos) will.qos = 0;
    else return false;
    return true;
  }

  #reconnectLater(ending: Ending): void {
    if (ending.by === 'no connection' && this.#will) {
      // Another broker may be there next time.
      this.#will.retain = this.#settings.retain ?? true;
      this.#will.qos = this.#settings.qos ?? 1;
    }
    this.emit('end', ending);
    // A listener may have closed the session.
    if (this.#isClosed) return;
    // Spread out, so that a fleet does not come back all at once.
    const waitMs = Math.round(this.#backoff.nextMs() * (0.75 + Math.random() / 2));
    this.#retry = setTimeout((): void => this.#connect(), waitMs);
    const text = ending.text + (ending.by === 'keepalive' ? this.#stretchKeepalive() : '');
    this.#log.warn(
      `There is no connection to ${this.#settings.url}: ${text} Trying again in ${(waitMs / 1000).toFixed(1)} s.`,
    );
  }

  /** Some brokers count only whole packets as signs of life, so the upload needs longer. Returns what to tell the user. */
  #stretchKeepalive(): string {
    if (this.#keepalive >= LONGEST_OWN_KEEPALIVE_SECONDS) return ' Send smaller messages, or raise keepalive.';
    this.#keepalive = Math.min(2 * this.#keepalive, LONGEST_OWN_KEEPALIVE_SECONDS);
    return ` The broker is asked for a keepalive of ${this.#keepalive} s from now on. To spare this break, set keepalive to that.`;
  }
}
