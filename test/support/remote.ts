import { PluginClient } from '../../dist/client/index.js';
import { Broker } from './Broker.ts';
import { Link } from './Link.ts';
import { until } from './until.ts';

export const PLUGIN = { id: 'plugin', settings: {} };
export const [REQUESTS, RESPONSES] = ['robots/r1/rpc/app/request', 'robots/r1/rpc/app/response'];
export const uplink = (broker, more) => ({ id: 'mqtt', settings: { url: broker.url, robotId: 'r1', ...more } });

/** A remote application, once the plugin answers it. */
export async function remote(broker, name = 'app') {
  const app = await broker.client();
  const [requests, responses] = [REQUESTS, RESPONSES].map((topic) => topic.replace('/app/', `/${name}/`));
  let lastId = 0;
  const ask = async (method, params, more = {}, flags = {}) => {
    const [request, before] = [{ jsonrpc: '2.0', id: ++lastId, method, params, ...more }, app.on(responses).length];
    await app.send(requests, request, flags);
    return until(() =>
      app
        .on(responses)
        .slice(before)
        .find(({ id }) => id === request.id),
    );
  };
  await app.first('robots/r1/state', ({ connected }) => connected);
  await until(async () => (await ask('status')).result);
  const told = (method) => app.first(responses, (line) => line.method === method).then(({ params }) => params);
  return { ...app, ask, told };
}

/** The client library, once the robot's plugin answers it. */
export async function remoteClient(world, { url }, more = {}) {
  const client = await until(() =>
    PluginClient.connect({ url, robotId: 'r1', ...more }, { onLog: () => undefined }).catch(() => undefined),
  );
  world.defer(() => client.terminate());
  return client;
}

/** What a subscription of the client library has brought so far. */
export async function collect(client, path) {
  const [messages, problems] = [[], []];
  const subscription = await client.subscribe(client.uri(path), { onProblem: (problem) => problems.push(problem) });
  void (async () => {
    for await (const message of subscription) messages.push(message);
  })().catch(() => undefined);
  return { messages, problems, close: () => subscription.close() };
}

/** A robot's host, with an rclpy peer, and its broker at the far end of a cable. `start` starts the agent. */
export async function robotOnCable(world, brokerConfig) {
  const link = await Link.create(world);
  const [broker, peer] = await Promise.all([
    Broker.startBehind(world, link, brokerConfig),
    world.peer(link.robot.launcher),
  ]);
  const start = (settings) => world.referenceAgentOn(link.robot, PLUGIN, uplink({ url: broker.farUrl }, settings));
  return { link, broker, peer, start };
}

/** The numbers that a peer's stream has put in these messages, each once, since QoS 1 may repeat one. */
export const numbersIn = (messages) => [...new Set(messages.map(({ payload }) => parseInt(payload.data)))];
export const connections = (agent) => agent.stderr.match(/Connected to/g)?.length ?? 0;
