import { EventEmitter } from 'node:events';
import { Socket } from 'node:net';
import { connect, type IClientOptions, type IConnackPacket, type MqttClient } from 'mqtt';
import { WebSocket } from 'ws';
import { Queue } from '../base/Queue.js';
import { codeOf } from '../base/values.js';
import type { BrokerSettings } from './brokerSettings.js';
import { checkTlsFiles } from './credentials.js';
import { type Circumstances, describeEnding, type Ending, Silence } from './endings.js';
import { LinkWatch } from './LinkWatch.js';

/** What the settings and the broker allow. */
export interface BrokerLimits {
  packetBytes: number;
  unconfirmedMessages: number;
  retain: boolean;
  qos: 0 | 1;
}

export interface Will {
  topic: string;
  payload: Buffer;
  retain: boolean;
  qos: 0 | 1;
}

export interface ConnectionEvents {
  open: [];
  message: [topic: string, payload: Buffer, isRetained: boolean];
  /** The link has fallen silent, or has come back to life. */
  stall: [isStalled: boolean];
  end: [Ending];
}

export const KEEPALIVE_SECONDS = 30;
/** A broker waits one and a half keepalives. On a sound link, it answers something within one and a round trip. */
const OVERDUE_KEEPALIVES = 1.25;
const CONNECT_MS = { least: 10_000, most: 30_000 };
const MAX_UNCONFIRMED = 100;
/** The most that MQTT can express. */
const MAX_PACKET_BYTES = 268_435_455;
/** The fixed header, the topic's length, the packet's id and the length of no properties. */
const PUBLISH_HEADER_BYTES = 10;

export function packetBytesOf(topic: string, payloadBytes: number): number {
  return PUBLISH_HEADER_BYTES + Buffer.byteLength(topic) + payloadBytes;
}

/** One connection to a broker, from the attempt to its `end`. Its session is clean, so the broker saves up no commands. */
export class BrokerConnection extends EventEmitter<ConnectionEvents> {
  readonly limits: BrokerLimits;
  /** Multiplies the silence that is borne before the link counts as dead. */
  patience = 1;
  readonly #client: MqttClient;
  readonly #circumstances: Circumstances;
  /** For each ping that has not been answered, who waits for that. */
  readonly #openPings = new Queue<(() => void)[]>();
  #afterNextPing: (() => void)[] = [];
  readonly #showsRetainFlag: boolean;
  readonly #keepalive: number;
  #unconfirmed = 0;
  #answeredAt = Infinity;
  #socket: Socket | undefined;
  #watch: LinkWatch | undefined;

  /** Throws if the credentials cannot be used. `brokerKeepalive` is what the broker is asked to bear, in seconds. */
  constructor(settings: BrokerSettings, clientId: string, will: Will | undefined, brokerKeepalive: number) {
    super();
    const { url, protocolVersion, keepalive = KEEPALIVE_SECONDS, alpn, retain = true, qos = 1 } = settings;
    const credentials = settings.credentials();
    checkTlsFiles(credentials);
    const { username, password, ca, cert, key, passphrase } = credentials;
    const tls = { ca, cert, key, passphrase, rejectUnauthorized: true, ALPNProtocols: alpn ? [alpn] : undefined };
    // A robot, which has a will, must see that a live command was published with the retain flag. An application must
    // rather tell what is live from what was stored.
    this.#showsRetainFlag = will !== undefined && protocolVersion === 5;
    const packetBytes = settings.maxPacketBytes ?? MAX_PACKET_BYTES;
    this.limits = { packetBytes, unconfirmedMessages: MAX_UNCONFIRMED, retain, qos };
    this.#keepalive = keepalive;
    this.#circumstances = {
      settings,
      clientId,
      credentials,
      wasOpen: false,
      wasStalled: false,
      wasOverdue: false,
      error: undefined,
      disconnect: undefined,
    };
    const options: IClientOptions = {
      ...tls,
      username,
      password,
      clientId,
      clean: true,
      keepalive: brokerKeepalive,
      will,
      protocolVersion,
      reconnectPeriod: 0,
      connectTimeout: Math.min(CONNECT_MS.most, Math.max(CONNECT_MS.least, 1500 * keepalive)),
      createWebsocket: (address, protocols): WebSocket =>
        new WebSocket(address, protocols, tls)
          .on('upgrade', ({ socket }): void => void (this.#socket = socket))
          .on('error', this.#fail),
    };
    const client = (this.#client = connect(url, options));
    // The library would take a slow upload for a dead link. It pings on instead, and `LinkWatch` judges.
    client.onKeepaliveTimeout = (): void => client.sendPing();
    client
      .on('error', this.#fail)
      .on('message', (topic, payload, packet): boolean => this.emit('message', topic, payload, packet.retain))
      .on('packetsend', ({ cmd }): void => {
        if (cmd === 'pingreq') this.#openPings.push(this.#afterNextPing.splice(0));
      })
      .on('packetreceive', ({ cmd }): void => {
        this.#watch?.heard();
        if (cmd !== 'publish' && cmd !== 'disconnect') this.#answeredAt = performance.now();
        if (cmd === 'pingresp') for (const onAnswer of this.#openPings.shift() ?? []) onAnswer();
      })
      .once('disconnect', ({ reasonCode, properties }): void => {
        this.#circumstances.disconnect = { reason: reasonCode, text: properties?.reasonString };
        client.stream.destroy();
      })
      .once('connect', (connack): void => this.#open(connack))
      .once('close', (): void => {
        this.#watch?.close();
        client.end(true);
        const wasOverdue =
          this.#circumstances.wasOpen &&
          performance.now() - this.#answeredAt > 1000 * OVERDUE_KEEPALIVES * client.keepalive;
        this.emit('end', describeEnding({ ...this.#circumstances, wasStalled: this.isStalled, wasOverdue }));
      });
  }

  get isStalled(): boolean {
    return this.#watch?.isStalled ?? false;
  }

  get unsentBytes(): number {
    return this.#socket?.writableLength ?? 0;
  }

  /** `onAnswer` is given the broker's reason if that refuses the message. It is not called if the connection ends first. */
  publish(topic: string, payload: Buffer, retain: boolean, onAnswer: (refusal?: number) => void): void {
    const { qos } = this.limits;
    if (qos === 0) {
      // The broker confirms nothing, but it reads in order. So the answer to a later ping will do.
      this.#client.publish(topic, payload, { qos, retain });
      this.ping(onAnswer);
      return;
    }
    this.#unconfirmed++;
    this.#client.publish(topic, payload, { qos, retain }, (error): void => {
      // An error with no code is the library's own. It fails every open message when the connection breaks.
      const refusal = codeOf(error);
      if (error && typeof refusal !== 'number') return;
      this.#unconfirmed--;
      onAnswer(error ? Number(refusal) : undefined);
    });
  }

  /** Calls back once the broker has read all that was sent before. */
  ping(onAnswer: () => void): void {
    if (this.#afterNextPing.push(onAnswer) > 1) return;
    queueMicrotask((): void => {
      if (this.#afterNextPing.length > 0 && this.#client.connected) this.#client.sendPing();
    });
  }

  subscribe(filter: string, onRefused: (reason: string) => void): void {
    // At QoS 0 a command needs no acknowledgement, which would queue behind telemetry.
    const options = { qos: 0 as const, ...(this.#showsRetainFlag && { rap: true }) };
    this.#client.subscribe(filter, options, (error, _granted, suback): void => {
      if (error && suback) onRefused(error.message);
    });
  }

  unsubscribe(filter: string): void {
    this.#client.unsubscribe(filter);
  }

  /** Just hangs up, so that the broker publishes the will. Only `end` is emitted after this. */
  close(): void {
    this.removeAllListeners('open').removeAllListeners('message');
    this.#watch?.close();
    this.#client.end(true);
  }

  readonly #fail = (error: Error): void => {
    this.#circumstances.error ??= error;
    this.#client.stream.destroy();
  };

  #open({ properties = {} }: IConnackPacket): void {
    const { limits } = this;
    limits.packetBytes = Math.min(limits.packetBytes, properties.maximumPacketSize ?? Infinity);
    limits.unconfirmedMessages = Math.min(MAX_UNCONFIRMED, properties.receiveMaximum ?? Infinity);
    if (properties.retainAvailable === false) limits.retain = false;
    if (properties.maximumQoS === 0) limits.qos = 0;
    const { stream } = this.#client;
    if (stream instanceof Socket) this.#socket = stream.setNoDelay(true);
    this.#circumstances.wasOpen = true;
    this.#watch =
      this.#socket &&
      new LinkWatch(this.#socket, {
        isWaiting: (): boolean => this.#unconfirmed + this.#openPings.length > 0,
        patienceMs: (): number => 1500 * Math.min(this.#keepalive, this.#client.keepalive) * this.patience,
        onStall: (isStalled): boolean => this.emit('stall', isStalled),
        onDead: (ms): void => this.#fail(new Silence(`the link has been silent for ${ms / 1000} s`)),
      });
    this.emit('open');
  }
}
