import { once } from 'node:events';
import { decode } from 'cborg';
import { WebSocket } from 'ws';
import { until } from './until.ts';

export const urlOf = (child) =>
  until(() => {
    if (child.process.exitCode !== null) throw new Error(`It has ended: ${child.stderr}`);
    return /rosbridge is at (wss?:[^"]+)/.exec(child.stderr)?.[1];
  });

/** The `rosbridge` command, once it listens. */
export async function rosbridge(world, ...args) {
  const server = world.command(['rosbridge', '--port', '0', ...args]);
  const url = await urlOf(server);
  const logged = (text) => until(() => server.logs().find(({ msg }) => msg.includes(text))?.msg);
  return Object.assign(server, { url, port: Number(new URL(url).port), logged });
}

export const parameters = (values) => [
  '--ros-args',
  ...Object.entries(values).flatMap(([name, value]) => ['-p', `${name}:=${value}`]),
];

const typedArray = (Kind) => (decodeBytes) => new Kind(new Uint8Array(decodeBytes()).buffer);
const TAGS = { 77: typedArray(Int16Array), 79: typedArray(BigInt64Array), 85: typedArray(Float32Array) };

/** A client that sends ops as they are written, and keeps all that comes. It rejects if it is not let in. */
export async function connect(world, url, options) {
  const socket = new WebSocket(url, options);
  const [ops, texts] = [[], []];
  world.defer(() => socket.terminate());
  socket.on('message', (data, isBinary) => {
    if (!isBinary) texts.push(String(data));
    ops.push(isBinary ? decode(data, { tags: TAGS }) : JSON.parse(data));
  });
  const closed = new Promise((resolve) => socket.on('close', resolve));
  await once(socket, 'open');
  socket.on('error', () => undefined);
  let lastId = 0;
  const send = (op, members) => socket.send(JSON.stringify({ op, ...members }));
  const next = (op, more = {}) =>
    until(() => ops.find((each) => each.op === op && Object.entries(more).every(([key, is]) => each[key] === is)));
  const seen = (topic) => ops.filter((each) => each.op === 'publish' && each.topic === topic).map(({ msg }) => msg);
  const call = (service, args, more) => {
    const id = `call${++lastId}`;
    send('call_service', { id, service, args, ...more });
    return next('service_response', { id });
  };
  const api = async (name, args) => (await call(`/rosapi/${name}`, args)).values;
  return {
    ...{ socket, ops, texts, closed, send, next, seen, call, api },
    received: (topic, count = 1) => until(() => seen(topic).length >= count && seen(topic)),
    /** Resolves once the server has taken every op so far. */
    settled: () => api('get_time'),
    served: (service) => until(async () => (await api('service_type', { service })).type),
  };
}

/** A peer, a server and one client. */
export async function bridged(world, ...args) {
  const [peer, server] = await Promise.all([world.peer(), rosbridge(world, ...args)]);
  await until(async () => (await peer.do('node_names')).includes('rosbridge_websocket'));
  return { peer, server, client: await connect(world, server.url) };
}

/** The peer listens, and the server has discovered that. */
export async function heard(peer, client, topic, type, qos) {
  await peer.listen(topic, type, { qos: { depth: 10_000, ...qos } });
  await until(async () => (await client.api('subscribers', { topic })).subscribers.length > 0);
}
