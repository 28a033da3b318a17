import { once } from 'node:events';
import { connect, createServer } from 'node:net';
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

/** A way to the broker on loopback, which can stall as a radio link does: nothing is lost, and all comes late. */
export async function stallingLink(world, broker) {
  const sockets = [];
  const server = createServer((near) => {
    const far = connect(broker.port, '127.0.0.1');
    sockets.push(near, far);
    for (const [from, to] of [
      [near, far],
      [far, near],
    ])
      from.on('data', (chunk) => to.write(chunk)).on('error', () => to.destroy());
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  world.defer(() => [server.close(), sockets.forEach((socket) => socket.destroy())]);
  return {
    url: `mqtt://127.0.0.1:${server.address().port}`,
    stall: () => sockets.forEach((socket) => socket.pause()),
    resume: () => sockets.forEach((socket) => socket.resume()),
  };
}
