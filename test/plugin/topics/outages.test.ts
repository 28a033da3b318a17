import { expect } from 'vitest';
import { Link } from '../../support/Link.ts';
import { LATCHED } from '../../support/Peer.ts';
import { range, until } from '../../support/until.ts';
import { namespaceTest as test, ros } from '../../support/world.ts';

/** Longer than any default lease. */
const LEASE_MS = 60_000;
/** Matches only the packet of a message that is padded with `~`, since nothing else has those bytes so far in. */
const TILDES = '@th,6400,32 0x7e7e7e7e';

async function linked(world, settings) {
  const link = await Link.create(world);
  const [peer, agent] = await Promise.all([
    world.peer(link.robot.launcher, link.env),
    world.agent(settings, link.env, link.plugin.launcher),
  ]);
  return { link, peer, agent };
}

const isListed = async (agent) => (await agent.request('topics/list')).topics.some(({ topic }) => topic === '/n');
const isMatched = async (peer) => (await peer.endpoints('/n')).readers.length > 0;

/** Each lasts until the side that is still running has given the other up. */
const OUTAGES = {
  async 'the link is cut'(world) {
    const { link, peer, agent } = await linked(world);
    return [
      peer,
      agent,
      async () => {
        await link.drop();
        await until(async () => !(await isListed(agent)) && !(await isMatched(peer)), LEASE_MS);
        await link.mend();
      },
    ];
  },
  async 'the robot is frozen'(world) {
    const [peer, agent] = await world.both();
    return [
      peer,
      agent,
      async () => {
        peer.process.kill('SIGSTOP');
        await until(async () => !(await isListed(agent)), LEASE_MS);
        peer.process.kill('SIGCONT');
      },
    ];
  },
  async 'the plugin is frozen'(world) {
    const [peer, agent] = await world.both();
    return [
      peer,
      agent,
      async () => {
        agent.process.kill('SIGSTOP');
        await until(async () => !(await isMatched(peer)), LEASE_MS);
        agent.process.kill('SIGCONT');
      },
    ];
  },
};

test.for(Object.keys(OUTAGES))(
  'after %s for a whole lease, all works as before, and the gap is counted',
  { timeout: 180_000 },
  async (name, { world, expect }) => {
    const [peer, agent, outage] = await OUTAGES[name](world);
    await (await peer.advertise('/map', 'std_msgs/Int32', { qos: LATCHED })).publish({ data: 7 });
    await peer.do('serve', { name: '/switch', type: 'std_srvs/SetBool', reply: { success: true } });
    await peer.do('serve_fibonacci', { name: '/fib' });
    await peer.do('declare_parameters', { node: 'driver' });
    await peer.listen('/cmd', 'std_msgs/Int32');
    const publisher = await peer.advertise('/n', 'std_msgs/Int32', { qos: { depth: 10 } });
    const [topic, map] = [await agent.flowing('/n', publisher), await agent.subscribe('/map')];
    await publisher.stream({ hz: 20 });
    await Promise.all([map.take(), topic.take(10), agent.served('/fib')]);
    const graph = () =>
      Promise.all(['topics/list', 'services/list', 'graph/check'].map((method) => agent.request(method)));
    await agent.call('/switch');
    await agent.publish('/cmd', 'std_msgs/Int32', { data: 0 });
    const before = await graph();

    await outage();
    await expect.poll(graph).toEqual(before);
    await topic.take(topic.fresh().length + 100);
    const echoes = map.all().length;
    await until(() => map.all().length > echoes);
    expect((await (await agent.subscribe('/map')).take())[0]).toMatchObject({ payload: { data: 7 } });
    expect(map.data()).toEqual([7]);
    expect(topic.counted().length + topic.missed()).toBe(topic.counted().at(-1));
    expect(new Set([...topic.all(), ...map.all()].map(({ meta }) => meta['ros.node']))).toEqual(new Set(['peer']));
    expect((await agent.call('/switch')).result).toMatchObject({ payload: { success: true } });
    expect((await agent.call('/fib', { order: 2 })).result).toMatchObject({ status: 'succeeded' });
    expect(await agent.request('parameters/get', { node: 'driver', names: ['count'] })).toEqual({
      values: { count: 3 },
    });
    await agent.publish('/cmd', 'std_msgs/Int32', { data: 1 });
    await until(() => peer.seen('/cmd').some(({ payload }) => payload.data === 1));
  },
);

/** An RTPS ACKNACK of the discovery of endpoints, by its id, its writer, its base and how many it asks for. */
const ACKNACK = {
  confirms: (writer) => `@th,352,8 6 @th,416,32 ${writer} @th,480,32 != 0 @th,512,32 0`,
  asks: (writer) => `@th,352,8 6 @th,416,32 ${writer} @th,512,32 != 0`,
};

// The side that has given the other up must ask again for what it once confirmed, and here a heartbeat comes first.
if (ros.isFastDds)
  test.for([
    ['plugin', 'robot', '0x3c2'],
    ['robot', 'plugin', '0x4c2'],
  ])('the flow comes back if only the %s has given the %s up', { timeout: 180_000 }, async (row, { world }) => {
    const [side, otherSide, writer] = row;
    const { link, peer, agent } = await linked(world);
    const [deaf, other] = [link[side], link[otherSide]];
    const hasConfirmed = await link.watch(ACKNACK.confirms(writer), other);
    await peer.advertise('/spare', 'std_msgs/Int32');
    const publisher = await peer.advertise('/n', 'std_msgs/Int32');
    const topic = await agent.flowing('/n', publisher);
    await until(hasConfirmed);
    await link.drop('', [deaf]);
    await until(async () => !(await (side === 'plugin' ? isListed(agent) : isMatched(peer))), LEASE_MS);
    // A new endpoint that is not confirmed keeps the heartbeats going.
    await (side === 'plugin' ? peer.advertise('/new', 'std_msgs/Int32') : agent.subscribe('/spare'));
    const hasAsked = await link.watch(ACKNACK.asks(writer), other);
    await link.drop('', [other]);
    await link.mend([deaf]);
    await until(hasAsked);
    await link.mend();
    await publisher.stream({ hz: 20 });
    await topic.take(topic.fresh().length + 10);
  });

const CHANGES = {
  'a second subscription asks for more depth': ({ agent }) => agent.subscribe('/n?depth=500'),
  async 'the QoS is negotiated again'({ peer, agent }) {
    await peer.advertise('/n', 'std_msgs/String');
    await agent.negotiated('/n', { durability: 'volatile' });
    await until(async () => (await peer.endpoints('/n')).readers.length === 2);
  },
};

test.for(Object.keys(CHANGES))(
  'nothing falls between two readers if, while DDS repairs a packet, %s',
  async (name, { world }) => {
    const { link, peer, agent } = await linked(world);
    const publisher = await peer.advertise('/n', 'std_msgs/String', { qos: { ...LATCHED, depth: 200 } });
    const topic = await agent.flowing('/n', publisher);
    const send = (count, first) =>
      publisher.publish(...range(count, first).map((number) => ({ data: String(number) })));
    await send(9, 1);
    await link.drop(TILDES);
    await publisher.publish({ data: '10'.padEnd(1000, '~') });
    await send(40, 11);
    await CHANGES[name]({ peer, agent });
    await send(50, 51);
    expect(topic.counted()).not.toContain(10);
    await link.mend();
    await until(() => topic.counted().at(-1) === 100);
    // Cyclone DDS gives a repair up, for all of a process's readers, when a volatile one joins that is not owed it.
    const givenUp = !ros.isFastDds && name.includes('QoS') && !topic.counted().includes(10) ? [10] : [];
    expect(topic.counted()).toEqual(range(100).filter((number) => !givenUp.includes(number)));
    expect(topic.missed()).toBe(givenUp.length);
  },
);

const MEANWHILE = {
  'nothing else happens': {},
  'another publisher leaves': { after: ({ other }) => other.destroy() },
  'another publisher speaks': { after: ({ other }) => other.publish({ data: '0' }) },
  'the QoS is negotiated again': {
    async before({ peer, agent, topic }) {
      const third = await peer.advertise('/n', 'std_msgs/String');
      await agent.negotiated('/n', { durability: 'volatile' });
      // A reader is not believed in its first moments.
      await third.stream({ hz: 20, count: 20, payload: { data: '0' } });
      await topic.take(topic.fresh().length + 15);
    },
  },
};

// Cyclone DDS does not tell of such a loss, and nor does Fast DDS before Humble.
if (ros.isFastDds && !ros.isBeforeHumble)
  test.for(Object.keys(MEANWHILE))(
    'a loss that no message follows is reported, and later counted once, if %s',
    async (name, { world }) => {
      const { link, peer, agent } = await linked(world);
      const [publisher, other] = await Promise.all(
        range(2).map(() => peer.advertise('/n', 'std_msgs/String', { qos: { ...LATCHED, depth: 2 } })),
      );
      await agent.listed('/n', ({ publishers }) => publishers.length === 2);
      const topic = await agent.flowing('/n', publisher);
      await publisher.stream({ hz: 20, count: 20, payload: { data: '0' } });
      await peer.received('/n', 1, 'streamed');
      await MEANWHILE[name].before?.({ peer, agent, topic });
      // The publisher's heartbeats still pass, and tell that it has only the last two.
      await link.drop(TILDES);
      await publisher.publish(...range(10).map((number) => ({ data: String(number).padEnd(1000, '~') })));
      await until(() => topic.problems().reduce((sum, problem) => sum + parseInt(problem), 0) === 8);
      await MEANWHILE[name].after?.({ other });
      await link.mend();
      await until(() => topic.counted().includes(10));
      expect(topic.counted()).toEqual([9, 10]);
      expect([topic.missed(), (await agent.reading('/n')).lost]).toEqual([8, 8]);
    },
  );
