import { join } from 'node:path';
import { Child } from './Child.ts';
import { until } from './until.ts';

export const LATCHED = { durability: 'transient_local', depth: 1 };
export const BEST_EFFORT = { reliability: 'best_effort' };

/** The rclpy side of a test: see ros_peer.py for the commands. */
export class Peer extends Child {
  events = [];
  #pending = new Map();
  #lastId = 0;

  constructor([command, ...args], env) {
    super(command, [...args, join(import.meta.dirname, 'ros_peer.py')], { env });
    void this.exited.then(() => this.#pending.forEach((settle) => settle({ error: `The peer ended: ${this.stderr}` })));
  }

  onLine(line) {
    const parsed = JSON.parse(line);
    if (parsed.event) this.events.push({ ...parsed, line });
    else this.#pending.get(parsed.id)(parsed);
  }

  do(op, args = {}) {
    const id = ++this.#lastId;
    this.write(`${JSON.stringify({ id, op, args })}\n`);
    return new Promise((resolve, reject) =>
      this.#pending.set(id, ({ result, error }) => (error ? reject(new Error(error)) : resolve(result))),
    );
  }

  async advertise(topic, type, options = {}) {
    const id = await this.do('advertise', { topic, type, ...options });
    return {
      id,
      topic,
      publish: (...payloads) => this.do('publish', { id, payloads }),
      stream: (args) => this.do('stream', { id, ...args }),
      destroy: (options) => this.do('destroy', { id, ...options }),
      matched: (count = 1) => until(async () => (await this.do('matched', { id })) === count),
    };
  }

  listen(topic, type, options = {}) {
    return this.do('listen', { topic, type, ...options });
  }

  endpoints(topic) {
    return this.do('endpoints', { topic });
  }

  seen(name, event = 'message') {
    return this.events.filter((each) => each.name === name && each.event === event);
  }

  /** The payloads of a name's events, once there are at least `count`. */
  async received(name, count = 1, event = 'message') {
    await until(() => this.seen(name, event).length >= count).catch((cause) => {
      const seen = this.seen(name, event);
      throw new Error(`${name} got ${seen.length} of ${count}. The last: ${JSON.stringify(seen.slice(-5))}`, { cause });
    });
    return this.seen(name, event).map(({ payload }) => payload);
  }

  askToStop() {
    return this.end();
  }
}
