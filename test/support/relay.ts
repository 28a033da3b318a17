import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/**
 * A way on loopback to a port or socket file. It can stall as a radio link does, so that nothing is lost and all comes
 * late, and it can be cut. `serve` makes its server, and `wrap` may change what goes up.
 */
export async function relay(world, target, { serve = createServer, wrap = (chunk) => chunk } = {}) {
  const sockets = new Set();
  const nears = new WeakSet();
  let isCut = false;
  let delayMs = 0;
  const server = serve((near) => {
    const far = typeof target === 'number' ? connect(target, '127.0.0.1') : connect(target);
    nears.add(near);
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from.setNoDelay(true));
      from.on('data', (chunk) => {
        const pass = () => to.write(from === near ? wrap(chunk, near) : chunk);
        if (delayMs > 0) setTimeout(pass, delayMs);
        else pass();
      });
      from.on('error', () => to.destroy()).on('close', () => [sockets.delete(from), to.end()]);
    }
    if (isCut) near.resetAndDestroy();
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const each = (act) => sockets.forEach(act);
  world.defer(() => [server.close(), each((socket) => socket.destroy())]);
  const { port } = server.address();
  return {
    port,
    url: `mqtt://127.0.0.1:${port}`,
    stall: () => each((socket) => socket.pause()),
    /** Stalls only what goes to the target. */
    stallUp: () => each((socket) => nears.has(socket) && socket.pause()),
    /** In each direction. It may only be raised. */
    delay: (ms) => (delayMs = ms),
    resume: () => each((socket) => socket.resume()),
    cut: () => [(isCut = true), each((socket) => socket.destroy())],
    mend: () => (isCut = false),
  };
}
