import { readFileSync } from 'node:fs';
import { createServer } from 'node:tls';
import { expect } from 'vitest';
import { Broker } from '../support/Broker.ts';
import { certificate } from '../support/certificates.ts';
import { listening, speed, TWIST } from '../support/driving.ts';
import { LATCHED } from '../support/Peer.ts';
import { relay } from '../support/relay.ts';
import { collect, connections, numbersIn, PLUGIN, remoteClient, uplink } from '../support/remote.ts';
import { range, until } from '../support/until.ts';
import { test } from '../support/world.ts';

const KIB = 1024;
const EIGHT_LEVELS = 'topic deny +/+/+/+/+/+/+/+/+/#';
const DEEP = '/fleet/r1/arm/left/wrist/camera/info';

// Mosquitto with the limits that docs/brokers.md lists, behind a TLS front that checks what mosquitto cannot.
const IMITATIONS = {
  'AWS IoT Core': {
    config: `max_packet_size ${128 * KIB}\nmax_qos 1\nmax_inflight_messages 100\nmax_keepalive 1200`,
    rules: EIGHT_LEVELS,
    front: { ALPNProtocols: ['x-amzn-mqtt-ca'], requestCert: true },
    settings: {
      alpn: 'x-amzn-mqtt-ca',
      protocolVersion: 4,
      maxPacketBytes: 128 * KIB,
      maxTopicLevels: 8,
      maxMessagesPerSecond: 100,
    },
  },
  'Azure Event Grid': {
    config: `max_packet_size ${512 * KIB}\nmax_qos 1\nretain_available false\nmax_keepalive 1160`,
    rules: EIGHT_LEVELS,
    front: { requestCert: true },
    settings: { username: 'robot', maxTopicLevels: 8, maxMessagesPerSecond: 100 },
  },
  EMQX: { config: `max_packet_size ${1024 * KIB}`, password: 'secret' },
  HiveMQ: { config: 'max_inflight_messages 10', password: 'secret' },
  'the least that MQTT 5 allows': { config: `max_packet_size ${4 * KIB}\nmax_qos 0\nretain_available false` },
  'the least that MQTT 3.1.1 allows': {
    config: `max_packet_size ${4 * KIB}\nmax_qos 0\nretain_available false`,
    settings: { protocolVersion: 4, qos: 0, retain: false, maxPacketBytes: 4 * KIB },
  },
};

async function imitate(world, { config, rules = '', front = {}, password, settings }) {
  const access = world.file('acl', `${rules}\ntopic readwrite #\nuser robot\n${rules}\ntopic readwrite #\n`);
  const broker = await Broker.start(world, { password, more: `${config}\nacl_file ${access}` });
  const [own, device] = [certificate(world, 'broker'), certificate(world, 'device', 'sesame')];
  const [cert, key, ca] = [own.certFile, own.keyFile, device.certFile].map((file) => readFileSync(file));
  const isAsWanted = ({ servername, alpnProtocol }) =>
    servername === 'localhost' && alpnProtocol === (front.ALPNProtocols?.[0] ?? false);
  const serve = (accept) =>
    createServer({ cert, key, ca, ...front }, (socket) => (isAsWanted(socket) ? accept(socket) : socket.destroy()));
  const { port } = await relay(world, broker.port, { serve });
  const login = password ? { username: 'robot', passwordFile: world.file('password', `${password}\n`) } : {};
  const identity = front.requestCert ? { ...device, keyPassphrase: 'sesame' } : {};
  return {
    app: await broker.client(password && { username: 'robot', password }),
    broker,
    settings: { url: `mqtts://localhost:${port}`, caFile: own.certFile, ...login, ...identity, ...settings },
  };
}

test.for(Object.keys(IMITATIONS))('forwards, reads and drives within the limits of %s', async (name, { world }) => {
  const [{ app, broker, settings }, [peer]] = await Promise.all([
    imitate(world, IMITATIONS[name]),
    listening(world, '/cmd_vel', TWIST),
  ]);
  const description = 'é"'.repeat(400_000);
  await (
    await peer.advertise('/robot_description', 'std_msgs/String', { qos: LATCHED })
  ).publish({ data: description });
  const deep = await peer.advertise(DEEP, 'std_msgs/String', { qos: { depth: 300 } });
  const own = { clientId: 'thing-1', keepalive: 60, forward: [DEEP], allowRemoteControl: true };
  const agent = world.referenceAgent(PLUGIN, uplink(settings, { ...settings, ...own }));
  const client = await remoteClient(world, settings, settings);

  const { messages } = await collect(client, '/robot_description');
  expect((await until(() => messages[0])).payload.data === description).toBe(true);
  await client.request('publish', { uri: client.uri('/cmd_vel'), payload: speed(1) });
  expect(await peer.received('/cmd_vel')).toMatchObject([speed(1)]);

  await deep.matched();
  const topic = `robots/r1/data/plugin_ros${settings.maxTopicLevels ? '/fleet/r1/arm/left%2Fwrist%2Fcamera%2Finfo' : DEEP}`;
  const started = performance.now();
  await deep.stream({ hz: 1000, count: 200 });
  await until(() => app.on(topic).length >= 200);
  expect(numbersIn(app.on(topic))).toEqual(range(200));
  if (settings.maxMessagesPerSecond) expect(performance.now() - started).toBeGreaterThan(1900);
  expect([connections(agent), app.on('robots/r1/state').at(-1).dropped]).toEqual([1, 0]);
  expect(broker.child.stderr).toMatch(/as thing-1 \(p\d, c1, k60/);
});
