import type { MqttLink } from '../mqtt/MqttLink.js';
import { stringifyExactJson } from '../protocol/exactJson.js';

export const LAST_WILL = { topic: 'state', payload: '{"connected":false,"online":false}' };

const SEEN_MS = 10_000;

/**
 * Keeps a robot's `state` and `last_seen` topics. The will overwrites the first, and cannot know the time or the place.
 * So the second tells those of a robot that has gone.
 */
export class StateReporter {
  pose: object | undefined;
  /** Whether an agent serves the plugin's protocol on this session. */
  servesRequests = false;
  readonly #link: MqttLink;
  readonly #timer = setInterval((): void => this.#publishSeen(), SEEN_MS).unref();
  #online = true;
  #published = '';
  #hasToldPose = false;

  constructor(link: MqttLink) {
    this.#link = link;
    link.on('connect', (): void => {
      this.#publishState();
      this.#publishSeen(true);
    });
  }

  update(online: boolean): void {
    this.#online = online;
    if (JSON.stringify(this.#state) !== this.#published) this.#publishState();
    if (this.pose && !this.#hasToldPose) this.#publishSeen();
  }

  close(): void {
    clearInterval(this.#timer);
    this.#publishSeen();
  }

  get #state(): object {
    return { online: this.#online, dropped: this.#link.dropped, problem: this.#link.losses.problem };
  }

  #publishState(): void {
    if (!this.#link.isConnected) return;
    this.#published = JSON.stringify(this.#state);
    this.#send('state', { connected: true, ...this.#state, time: Date.now() });
  }

  #publishSeen(isStateFresh = false): void {
    if (!this.#link.isConnected) return;
    // Whoever subscribes later would otherwise never learn it.
    if (!this.#link.canRetain && !isStateFresh) this.#publishState();
    this.#hasToldPose = this.pose !== undefined;
    this.#send('last_seen', { time: Date.now(), ...this.#state, pose: this.pose, rpc: this.servesRequests });
  }

  #send(topic: string, members: object): void {
    this.#link.publish(topic, stringifyExactJson(members), { retain: true, isUrgent: true });
  }
}
