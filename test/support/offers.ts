import { until } from './until.ts';

export const FIBONACCI = 'test_msgs/Fibonacci';

/** Offers a name, and resolves once the peer can call it. */
export async function offer(agent, peer, name, type, more = {}) {
  const added = await agent.request('offers/add', { uri: `/plugin_ros${name}`, type, ...more });
  await until(() => peer.do('is_served', { name, type, kind: added.kind === 'service' ? 'srv' : 'action' }));
  return added;
}

/** The plugin's nth request, with the ways to answer it. */
export async function nthCall(agent, count) {
  const { id, params } = await until(() => agent.output.filter(({ method }) => method === 'offer/call')[count - 1]);
  const respond = (members) => agent.write(`${JSON.stringify({ jsonrpc: '2.0', id, ...members })}\n`);
  return {
    id,
    ...params,
    answer: (result) => respond({ result }),
    fail: (message) => respond({ error: { code: 1, message } }),
    feedback: (payload) => agent.send('offers/feedback', { id, payload }),
    cancelled: () => until(() => agent.notifications('$/cancelRequest').some((each) => each.id === id)),
  };
}
