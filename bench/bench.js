// Usage: npm run bench -- [--repeats N] [--seconds N] [--against CHECKOUT] [--server EXECUTABLE] [NAME...]
import { availableParallelism, cpus } from 'node:os';
import minimist from 'minimist';
import { measureIdle, measureStart } from './atRest.js';
import { measureClient } from './client.js';
import { measureDiscovery, measureGraph } from './graph.js';
import { LOADS } from './loads.js';
import { MEMORY } from './memory.js';
import { install, printTable } from './rig.js';
import { STOPS } from './stops.js';
import { measureStream } from './streams.js';
import { COLUMNS, measureLoad } from './throughput.js';
import { UPLINK } from './uplink.js';

const OTHERS = {
  idle: measureIdle,
  start: measureStart,
  client: measureClient,
  graph: measureGraph,
  discovery: measureDiscovery,
  ...MEMORY,
  ...STOPS,
  ...UPLINK,
  'jpeg-stream': () => measureStream('JPEG stream, 640x480, 30 Hz', 'image', 30),
  'cloud-stream': () => measureStream('Cloud stream, 300,000 points, 3 Hz', 'small_cloud', 3),
};
const options = minimist(process.argv.slice(2), { default: { repeats: 9, seconds: 2 } });
const known = [...Object.keys(LOADS), ...Object.keys(OTHERS)];
const names = options._.length > 0 ? options._ : known;
if (names.some((name) => !known.includes(name))) throw new Error(`Choose from: ${known.join(', ')}`);

console.log(`${cpus()[0].model}, ${availableParallelism()} cores; Node ${process.version}; ROS 2 ${install.distro}`);
// Another checkout of this project, which has been set up, takes the place of the peer and the floor.
const against = options.against && { against: options.against, subjects: ['plugin', 'other'] };
// Another rosbridge server is measured beside ours. It is given its port and address as ROS parameters.
const server = options.server && {
  server: options.server,
  subjects: ['plugin', '1 client', '10 clients', 'cbor-raw', 'other server', 'other server, cbor-raw'],
};
const [loadRows, otherRows] = [[], []];
for (const name of names) {
  if (process.stderr.isTTY) console.error(`Measuring ${name}`);
  if (name in LOADS) loadRows.push(...(await measureLoad({ ...LOADS[name], ...against, ...server }, options)));
  else otherRows.push(await OTHERS[name](options));
}
if (loadRows.length > 0) printTable(COLUMNS, loadRows);
if (otherRows.length > 0) printTable(['Measure', 'Result'], otherRows);
