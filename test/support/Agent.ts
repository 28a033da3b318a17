import { join } from 'node:path';
import { Child } from './Child.ts';
import { until } from './until.ts';

export const ROOT = join(import.meta.dirname, '../..');
export const EXECUTABLE = join(ROOT, 'bin/rocos-agent-plugin-ros2');

/** Speaks to the real executable. It shares no code with the product, and any line that is not JSON fails the test. */
export class Agent extends Child {
  output = [];
  #pending = new Map();
  #lastId = 0;

  constructor(env, args = [], { executable = EXECUTABLE, ...options } = {}) {
    super(executable, args, { env, ...options });
    void this.exited.then((code) =>
      this.#pending.forEach((settle) =>
        settle({ error: { message: `The plugin exited with ${code}: ${this.stderr}` } }),
      ),
    );
  }

  onLine(line) {
    const parsed = Object.defineProperty(JSON.parse(line), 'line', { value: line });
    if (parsed.params) Object.defineProperty(parsed.params, 'line', { value: line });
    this.output.push(parsed);
    this.#pending.get(parsed.id)?.(parsed);
    this.#pending.delete(parsed.id);
  }

  /** Resolves with the whole reply. `params` may be JSON text, and `terms` stand beside it. */
  send(method, params = {}, terms = {}) {
    const id = ++this.#lastId;
    const text = typeof params === 'string' ? params : JSON.stringify(params);
    this.write(`${JSON.stringify({ jsonrpc: '2.0', id, method, ...terms }).slice(0, -1)},"params":${text}}\n`);
    return Object.assign(new Promise((resolve) => this.#pending.set(id, resolve)), { id });
  }

  notify(method, params) {
    this.write(`${JSON.stringify({ jsonrpc: '2.0', method, params })}\n`);
  }

  async request(method, params) {
    const { result, error } = await this.send(method, params);
    if (error) throw new Error(`${method} failed: ${JSON.stringify(error)}`);
    return result;
  }

  async refusal(method, params) {
    const { result, error } = await this.send(method, params);
    if (!error) throw new Error(`${method} was not refused: ${JSON.stringify(result)}`);
    return error;
  }

  notifications(method) {
    return this.output.filter((each) => each.method === method).map(({ params }) => params);
  }

  async subscribe(path) {
    const { subscription } = await this.request('subscribe', { uri: `/plugin_ros${path}` });
    const ours = (method) => this.notifications(method).filter((params) => params.subscription === subscription);
    const fresh = () => ours('message').filter(({ echo }) => !echo);
    return {
      subscription,
      all: () => ours('message'),
      fresh,
      data: () => fresh().map(({ payload }) => payload.data),
      /** What a publisher has counted, as numbers or as text. The empty messages of `flowing` are left out. */
      counted: () => fresh().flatMap(({ payload }) => parseInt(payload.data) || []),
      from: (node) => fresh().flatMap(({ meta, payload }) => (meta['ros.node'] === node ? [payload.data] : [])),
      missed: () => ours('message').reduce((sum, { dropped = 0, lost = 0 }) => sum + dropped + lost, 0),
      problems: () => ours('subscription/problem').map(({ problem }) => problem),
      /** The messages that are not echoes, once there are at least `count`. */
      take: (count = 1) => until(() => fresh().length >= count && fresh()),
      end: () => this.request('unsubscribe', { subscription }),
    };
  }

  /** Subscribes, and resolves once an empty message from each publisher has come, which proves that both sides match. */
  async flowing(path, ...publishers) {
    await this.listed(publishers[0].topic, (entry) => entry.publishers.length >= publishers.length);
    const topic = await this.subscribe(path);
    for (const publisher of publishers) {
      const before = topic.fresh().length;
      await publisher.matched();
      await publisher.publish({});
      await topic.take(before + 1);
    }
    return topic;
  }

  publish(topic, type, payload, more = {}) {
    return this.send('publish', { uri: `/plugin_ros${topic}`, meta: type && { 'ros.type': type }, payload, ...more });
  }

  call(name, payload, more = {}) {
    return this.send('call', { uri: `/plugin_ros${name}`, payload, ...more });
  }

  /** A topic's entry in topics/list, once it is there and passes the test. */
  listed(topic, test = (entry) => entry.publishers.every(({ node }) => node !== '')) {
    return until(async () =>
      (await this.request('topics/list')).topics.find((entry) => entry.topic === topic && test(entry)),
    );
  }

  served(name) {
    return until(async () => (await this.request('services/list')).services.find(({ service }) => service === name));
  }

  async reading(topic) {
    return (await this.request('status')).topics.find((entry) => entry.topic === topic);
  }

  /** Resolves once the topic's one reader has this QoS. */
  negotiated(topic, qos) {
    return until(async () => {
      const actual = (await this.reading(topic))?.qos;
      return Object.entries(qos).every(([key, value]) => actual?.[key] === value);
    });
  }
}
