import { until } from './until.ts';

export const TWIST = 'geometry_msgs/Twist';
export const speed = (x) => ({ linear: { x } });
/** A stop is sent this often. */
export const STOPS = 5;

/** A peer that listens, and a plugin that has discovered it. */
export async function listening(world, topic, type, { qos, settings } = {}) {
  const [peer, agent] = await world.both(settings);
  await peer.listen(topic, type, { qos: { depth: 10_000, ...qos } });
  // Discovery keeps a node's order, so this service shows only after the reader.
  await peer.do('serve', { name: '/ready', type: 'std_srvs/Empty' });
  await agent.served('/ready');
  return [peer, agent];
}

export const speedsAt = (peer) => peer.seen('/cmd_vel').map(({ payload }) => (payload.twist ?? payload).linear.x);

/** Every speed that has reached /cmd_vel, once this one is the last. */
export const speedsUpTo = (peer, last) => until(() => speedsAt(peer).at(-1) === last && speedsAt(peer));
