import type { PluginClient } from '../client/PluginClient.js';
import { stringifyExactJson } from '../protocol/exactJson.js';
import type { Message } from '../protocol/results.js';
import { isRecord, shorten } from '../protocol/values.js';

const PATIENCE_MS = 15_000;
const LINE_WIDTH = 100;
const POSITION = 'pose.pose.position.x';

function heading(text: string): void {
  console.log(`\n${text}`);
}

function show(arrow: '→' | '←', what: string, value?: unknown): void {
  console.log(
    shorten(`  ${arrow} ${what} ${value === undefined ? '' : stringifyExactJson(value)}`.trimEnd(), LINE_WIDTH),
  );
}

/** Shows a subscription's messages until one passes the test. */
async function read(
  plugin: PluginClient,
  topic: string,
  isLast: (message: Message) => boolean = (): boolean => true,
): Promise<void> {
  show('→', `subscribe ${plugin.uri(topic)}`);
  for await (const message of await plugin.subscribe(plugin.uri(topic), { signal: AbortSignal.timeout(PATIENCE_MS) })) {
    show('←', `message from ${message.meta['ros.node'] ?? ''}`, message.payload);
    if (isLast(message)) return;
  }
}

function field({ payload }: Message, path: string): number {
  return Number(isRecord(payload) ? payload[path] : NaN);
}

/** A short exchange with the simulated robot, printed as it happens. */
export async function tour(plugin: PluginClient): Promise<void> {
  heading('The plugin finds the topics');
  show('→', 'topics/list');
  for (const { uri, type, publishers } of (await plugin.request('topics/list')).topics) {
    const qos = publishers.map(({ reliability, durability }): string => `${reliability}, ${durability}`);
    console.log(`  ← ${uri.padEnd(30)} ${type.padEnd(30)} ${qos.join('; ')}`);
  }

  heading('It reads each with the QoS that its publisher allows');
  await read(plugin, '/battery?fields=percentage,voltage');
  await read(plugin, '/scan?fields=ranges[0],ranges[90],ranges[180]');
  await read(plugin, '/map?fields=info.width,info.height,info.resolution');
  await read(plugin, '/camera/image?fields=width,height,encoding,data');

  heading('It publishes a command, and the robot moves');
  const command = { uri: plugin.uri('/cmd_vel'), payload: { linear: { x: 0.5 } }, deadman: 1500 };
  show('→', 'publish', command);
  show('←', 'result', await plugin.request('publish', command));
  const speed = 'twist.twist.linear.x';
  await read(
    plugin,
    `/odom?int=500ms&fields=${POSITION},${speed}`,
    (message): boolean => field(message, POSITION) > 0 && field(message, speed) === 0,
  );
  console.log('  No command followed within 1500 ms, so the deadman stopped the robot.');
}
