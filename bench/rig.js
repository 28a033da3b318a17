// What the benchmark and the soak share: a ROS kept on this host, processes, and what the kernel says of them.
import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setUp } from '../dist/cli/setup/setUp.js';
import { EXECUTABLE } from '../dist/host/environment/locations.js';
import { rosPython } from '../dist/host/environment/rosEnvironment.js';
import { requestLine } from '../dist/protocol/lines.js';
import { isolationFor } from '../scripts/isolation.js';

/** Below those of the tests. */
const DOMAINS = 9;

export const install = await setUp();
export const isolation = { ...isolationFor(install), ROS_DOMAIN_ID: String(randomInt(DOMAINS) + 1) };
export const { python, env } = rosPython(install, {
  PATH: `${install.prefix}/bin:${process.env.PATH}`,
  HOME: process.env.HOME,
  ...isolation,
});

/** Processes that are started from now on get a domain of their own. */
export function useNextDomain() {
  env.ROS_DOMAIN_ID = isolation.ROS_DOMAIN_ID = String((Number(isolation.ROS_DOMAIN_ID) % DOMAINS) + 1);
}

export const nowMs = () => performance.timeOrigin + performance.now();

/** Every process here ends when its input does. */
export function start(command, args, environment = env, stderr = 'inherit') {
  const child = spawn(command, args, { env: environment, stdio: ['pipe', 'pipe', stderr] });
  const exited = once(child, 'close');
  child.stop = () => (child.stdin.end(), exited);
  return child;
}

export function startPlugin(
  settings = {},
  { libraryPath = env.LD_LIBRARY_PATH, executable = EXECUTABLE, launcher = [] } = {},
) {
  const [command, ...args] = [...launcher, executable];
  const child = start(command, args, { LD_LIBRARY_PATH: libraryPath, ...isolation });
  child.stdin.write(requestLine('initialize', { settings: { logLevel: 2, ...settings } }, 0));
  return child;
}

/** A Python script that answers each line with a line of JSON. `greeting` is its first. */
export async function startScript(name, ...args) {
  const child = start(python, [join(import.meta.dirname, name), ...args.map(String)]);
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const next = async () => JSON.parse((await lines.next()).value);
  return { greeting: await next(), stop: child.stop, ask: (line) => (child.stdin.write(`${line}\n`), next()) };
}

/** Over all threads, DDS's included. */
export function cpuMicros(pid) {
  const ofThread = (thread) => parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, 'utf8')) / 1000;
  return readdirSync(`/proc/${pid}/task`).reduce((sum, thread) => sum + ofThread(thread), 0);
}

/** `VmRSS` is now, and `VmHWM` the peak. */
export function memoryMb(pid, key) {
  return (Number(new RegExp(`${key}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) * 1024) / 1e6;
}

export function quantile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))];
}

export function printTable(head, rows) {
  const all = [head, ...rows].map((row) => row.map(String));
  const widths = head.map((_name, column) => Math.max(3, ...all.map((row) => row[column].length)));
  all.splice(
    1,
    0,
    widths.map((width) => '-'.repeat(width)),
  );
  console.log(
    `\n${all.map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`).join('\n')}`,
  );
}

const HEAD_BYTES = 400;

/** Calls back with the first bytes of each line, once all of it has arrived. Keeping no more keeps this process cheap. */
export function onLineHeads(stream, listener) {
  let head = '';
  stream.on('data', (chunk) => {
    for (let start = 0; start < chunk.length;) {
      const newline = chunk.indexOf(0x0a, start);
      const end = newline < 0 ? chunk.length : newline;
      if (head.length < HEAD_BYTES) head += chunk.toString('latin1', start, Math.min(end, start + HEAD_BYTES));
      if (newline < 0) return;
      listener(head);
      [head, start] = ['', newline + 1];
    }
  });
}
