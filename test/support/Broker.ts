import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { connectAsync } from 'mqtt';
import { Child } from './Child.ts';
import { relay } from './relay.ts';
import { until } from './until.ts';

let lastPort = 20_000 + 1000 * Number(process.env.VITEST_POOL_ID);

/** Below the range that the kernel hands out, so nothing takes it while its server is down. `count` keeps more after it. */
export async function freePort(count = 1) {
  for (;;) {
    const port = (lastPort += count) - count + 1;
    const server = createServer().listen(port, '127.0.0.1');
    const isFree = await once(server, 'listening').then(
      () => true,
      () => false,
    );
    await new Promise((resolve) => server.close(resolve));
    if (isFree) return port;
  }
}

/** A real mosquitto on loopback. */
export class Broker {
  static async create(world, { password, more = '' } = {}) {
    const port = await freePort();
    const passwords = world.file('passwords', '');
    if (password) execFileSync('mosquitto_passwd', ['-b', passwords, 'robot', password], { stdio: 'ignore' });
    const access = password ? `password_file ${passwords}` : 'allow_anonymous true';
    const config = world.file(
      'mosquitto.conf',
      `user ${userInfo().username}\nmax_queued_messages 0\nlistener ${port} 127.0.0.1\n${access}\n${more}\n`,
    );
    return Object.assign(new Broker(), { world, port, config, url: `mqtt://127.0.0.1:${port}` });
  }

  /** On the far host of a link, where the robot reaches it at `farUrl`. Its `url` leads there through a socket file. */
  static async startBehind(world, link, more = '') {
    const path = join(world.folder, 'mqtt.socket');
    const listeners = `listener 0 ${path}\nlistener 1883 10.77.0.2\nallow_anonymous true`;
    const config = world.file(
      'far.conf',
      `user ${userInfo().username}\nmax_queued_messages 0\n${listeners}\n${more}\n`,
    );
    const { url } = await relay(world, path);
    const { launcher } = link.plugin;
    return Object.assign(new Broker(), { world, config, launcher, url, farUrl: 'mqtt://10.77.0.2:1883' }).start();
  }

  static async start(world, options) {
    return (await Broker.create(world, options)).start();
  }

  async start() {
    const [command, ...args] = [...(this.launcher ?? []), '/usr/sbin/mosquitto', '-c', this.config];
    this.child = this.world.adopt(new Child(command, args));
    await until(() => this.child.stderr.includes(' running'));
    return this;
  }

  /** An application that hears everything. */
  async client(options = {}) {
    const mqtt = await connectAsync(this.url, { protocolVersion: 5, reconnectPeriod: 0, ...options });
    this.world.defer(() => mqtt.endAsync(true));
    const heard = [];
    mqtt
      .on('error', () => undefined)
      .on('message', (topic, payload, { retain }) => heard.push({ topic, text: payload.toString(), retain }));
    await mqtt.subscribeAsync('#');
    const on = (topic) => heard.filter((each) => each.topic === topic).map(({ text }) => JSON.parse(text));
    return {
      heard,
      on,
      first: (topic, test = () => true) => until(() => on(topic).find(test)),
      send: (topic, value, flags) =>
        mqtt.publishAsync(topic, typeof value === 'string' ? value : JSON.stringify(value), { qos: 1, ...flags }),
    };
  }
}
