// Starts each thing that is measured. A subject has `pid`, `stdin`, `stop`, and the `latencies` of what it has sent up.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';
import { listen } from '../dist/base/hosts.js';
import { EXECUTABLE, PROGRAM } from '../dist/host/environment/locations.js';
import { requestLine } from '../dist/protocol/lines.js';
import { env, isolation, nowMs, onLineHeads, start, startPlugin } from './rig.js';
import { wholeRclnodejs } from './wholeRclnodejs.js';

export function latencyOf(head) {
  const [, sec, nanosec] = /"sec": ?(\d+), ?"nanosec": ?(\d+)/.exec(head) ?? [];
  return sec && nowMs() - (sec * 1e3 + nanosec / 1e6);
}

function readingLines(child) {
  child.latencies = [];
  onLineHeads(child.stdout, (head) => {
    if (latencyOf(head)) child.latencies.push(latencyOf(head));
  });
  return child;
}

function readingFrames(child) {
  let [head, left] = [Buffer.alloc(0), 0];
  child.latencies = [];
  child.stdout.on('data', (chunk) => {
    for (let at = 0; at < chunk.length;) {
      const count = Math.min(chunk.length - at, head.length < 12 ? 12 - head.length : left);
      if (head.length === 12) left -= count;
      else if ((head = Buffer.concat([head, chunk.subarray(at, at + count)])).length === 12)
        left = head.readUInt32LE(0) - 12;
      at += count;
      if (head.length < 12 || left > 0) continue;
      child.latencies.push(nowMs() - (head.readInt32LE(4) * 1e3 + head.readInt32LE(8) / 1e6));
      head = Buffer.alloc(0);
    }
  });
  return child;
}

const script = (name, options) => start(process.execPath, [join(import.meta.dirname, name), JSON.stringify(options)]);

async function freePort() {
  const server = createServer();
  const port = await listen(server, '127.0.0.1', 0);
  await once(server.close(), 'close');
  return port;
}

async function connectSoon(port) {
  for (let tries = 1; ; tries++) {
    const socket = new WebSocket(`ws://127.0.0.1:${port}`, { skipUTF8Validation: true });
    try {
      await once(socket, 'open');
      return socket;
    } catch (error) {
      if (tries === 200) throw error;
      await sleep(100);
    }
  }
}

/** A message's stamp follows the header of its CDR. */
function rawLatencyOf(frame) {
  const at = frame.indexOf(Buffer.of(0, 1, 0, 0), frame.indexOf('bytes') + 8) + 4;
  return nowMs() - (frame.readInt32LE(at) * 1e3 + frame.readInt32LE(at + 4) / 1e6);
}

/** A rosbridge server and its clients. Only the server's CPU is counted, and a message once all clients have it. */
async function serving({ topics, type }, [command, ...args], { clients = 1, compression = 'none' } = {}) {
  const port = await freePort();
  const parameters = [`port:=${port}`, 'address:=127.0.0.1'].flatMap((each) => ['-p', each]);
  const child = start(command, [...args, '--ros-args', ...parameters], { ...env, ...isolation }, 'ignore');
  const [stop, counts] = [child.stop, Array(clients).fill(0)];
  // Not every server ends when it is asked to.
  Object.assign(child, { latencies: [], stop: () => (child.kill('SIGKILL'), stop()) });
  for (const client of counts.keys()) {
    const socket = await connectSoon(port);
    socket.on('message', (frame, isBinary) => {
      const count = ++counts[client];
      if (counts.every((other) => other >= count))
        child.latencies.push(isBinary ? rawLatencyOf(frame) : latencyOf(frame.toString('latin1', 0, 200)));
    });
    for (const topic of topics) socket.send(JSON.stringify({ op: 'subscribe', topic, type, compression }));
  }
  return child;
}

const OURS = [EXECUTABLE, 'rosbridge'];
const RAW = { compression: 'cbor-raw' };

export const SUBJECTS = {
  plugin({ direction, topics, depth, query = '', copies = 1 }, executable) {
    const child = readingLines(startPlugin({}, { executable }));
    for (const topic of direction === 'up' ? topics : [])
      child.stdin.write(requestLine('subscribe', { uri: `/plugin_ros${topic}?depth=${depth}${query}` }).repeat(copies));
    return child;
  },
  other: (load) => SUBJECTS.plugin(load, join(load.against, 'bin', PROGRAM)),
  '1 client': (load) => serving(load, OURS),
  '10 clients': (load) => serving(load, OURS, { clients: 10 }),
  'cbor-raw': (load) => serving(load, OURS, RAW),
  'other server': (load) => serving(load, [load.server]),
  'other server, cbor-raw': (load) => serving(load, [load.server], RAW),
  peer: async (load) => readingLines(script('peer.cjs', { ...load, ...(await wholeRclnodejs()) })),
  floor: async (load) => readingFrames(script('floor.cjs', { ...load, ...(await wholeRclnodejs()) })),
  discard: (load) => SUBJECTS.floor({ ...load, discard: true }),
};
