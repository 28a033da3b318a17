import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { cachedFolder } from '../../../dist/cli/setup/cachedFolder.js';
import { run } from '../../../dist/cli/setup/run.js';
import { ROOT } from '../../support/Agent.ts';
import { Child } from '../../support/Child.ts';
import { LATCHED } from '../../support/Peer.ts';
import { range, until } from '../../support/until.ts';
import { hasLibrary, namespaceTest, ros, test } from '../../support/world.ts';

test('subscribe and call go ahead once their name is seen, while a list waits for the rest', async ({ world }) => {
  const [peer, starting] = await Promise.all([world.peer(), world.peer()]);
  await (await peer.advertise('/map', 'std_msgs/Int32', { qos: LATCHED })).publish({ data: 7 });
  await peer.do('serve', { name: '/switch', type: 'std_srvs/SetBool' });
  const agent = world.spawn();
  const [listed, subscribed, called] = [agent.send('topics/list'), agent.subscribe('/map'), agent.call('/switch')];
  // Discovery is not over while the graph grows.
  let [isCalled, topics] = [false, 0];
  void called.then(() => (isCalled = true));
  await until(async () => (await starting.advertise(`/new${topics++}`, 'std_msgs/Int32')) && isCalled);
  const { subscription } = await subscribed;
  const place = async (reply) => agent.output.indexOf(await reply);
  expect(await place(listed)).toBeGreaterThan(await place(called));
  expect([subscription, (await called).error]).toEqual([1, undefined]);
});

test('announces each kind of change among more topics than a poll reads', async ({ world }) => {
  const [peer, agent] = await world.both({ pollingPeriod: 50 });
  const publishers = await Promise.all(range(250).map((index) => peer.advertise(`/t${index}`, 'std_msgs/Bool')));
  const changes = (kind) => agent.notifications('topics/changed').flatMap((change) => change[kind]);
  await until(() => changes('added').length === 252);
  await peer.advertise('/t249', 'std_msgs/Bool');
  await until(() => changes('changed').some(({ topic, publishers }) => topic === '/t249' && publishers.length === 2));
  await peer.listen('/t200', 'std_msgs/Bool');
  await publishers[199].destroy();
  await until(() => changes('removed').length > 0);
  expect(changes('removed')).toEqual(['/plugin_ros/t200']);
});

test('lists and calls the services of two nodes with one name', async ({ world }) => {
  const [[peer, agent], namesake] = await Promise.all([world.both(), world.peer()]);
  await peer.do('serve', { name: '/one', type: 'std_srvs/SetBool' });
  await namesake.do('serve_fibonacci', { name: '/other' });
  await peer.do('client', { name: '/wanted', type: 'std_srvs/SetBool' });
  expect(await agent.served('/one')).toMatchObject({ kind: 'service', type: 'std_srvs/SetBool' });
  expect(await agent.served('/other')).toMatchObject({ kind: 'action', type: 'test_msgs/Fibonacci' });
  expect((await agent.call('/one')).error).toBeUndefined();
  expect((await agent.call('/other', { order: 2 })).result.status).toBe('succeeded');
  expect((await agent.request('services/list')).services.map(({ service }) => service)).not.toContain('/wanted');
});

if (ros.isFastDds && hasLibrary('fastrtps')) {
  namespaceTest('lists and calls a service of a plain DDS program', async ({ world }) => {
    const source = join(ROOT, 'test/fixtures/plain_dds_server.cpp');
    const folder = await cachedFolder('test-dds-server', [ros.prefix, readFileSync(source, 'utf8')], (target) => {
      const headers = ['', 'fastrtps', 'fastcdr'].map((name) => `-I${join(ros.prefix, 'include', name)}`);
      const libraries = [`-L${ros.prefix}/lib`, '-lfastrtps', '-lfastcdr', '-Wl,--allow-shlib-undefined'];
      return run('g++', ['-std=c++17', source, ...headers, ...libraries, '-o', join(target, 'server')]);
    });
    const server = new Child(join(folder, 'server'), [], { env: world.env });
    world.defer(() => server.end());
    await until(() => server.lines.length > 0);
    const agent = await world.agent();
    expect(await agent.served('/arm')).toMatchObject({ kind: 'service', type: 'std_srvs/SetBool' });
    expect((await agent.call('/arm', { data: true })).result).toEqual({ payload: { success: true, message: 'ok' } });
    await agent.end();
    expect((await world.run(['doctor'])).stdout).toContain('No fault');
  });
}

if (ros.isFastDds) {
  namespaceTest('sees everything through a discovery server, though ROS_SUPER_CLIENT is False', async ({ world }) => {
    const port = String(21_000 + world.domain);
    const env = { ROS_DISCOVERY_SERVER: `127.0.0.1:${port}`, ROS_SUPER_CLIENT: 'False' };
    const tool = join(ros.prefix, 'bin/fast-discovery-server');
    // Fast DDS 3's tool takes the number of a command, and its wheel does not find its own libraries.
    const command = hasLibrary('fastrtps') ? ['-i', '0'] : ['42'];
    const bundled = readdirSync(join(ros.prefix, 'lib'))
      .filter((name) => name.startsWith('python3'))
      .map((name) => join(ros.prefix, 'lib', name, 'site-packages/ros_fastdds.libs'));
    const toolEnv = { ...world.env, LD_LIBRARY_PATH: [world.env.LD_LIBRARY_PATH, ...bundled].join(':') };
    world.adopt(new Child(tool, [...command, '-l', '127.0.0.1', '-p', port], { env: toolEnv }));
    const peer = await world.peer([], env);
    await (await peer.advertise('/map', 'std_msgs/Int32', { qos: LATCHED })).publish({ data: 7 });
    await peer.do('serve', { name: '/switch', type: 'std_srvs/SetBool' });
    if (ros.isBeforeHumble) {
      expect((await world.run(['doctor'], env)).stdout).toMatch(/FAULT.*\n.*fastdds-super-client.xml/);
      const profile = readFileSync(join(ROOT, 'examples/fastdds-super-client.xml'), 'utf8');
      env.FASTRTPS_DEFAULT_PROFILES_FILE = world.file('profile.xml', profile.replace('11811', port));
    }
    const agent = await world.agent({}, env);
    await Promise.all([agent.listed('/map'), agent.served('/switch')]);
    expect((await agent.call('/switch')).error).toBeUndefined();
    expect((await (await agent.subscribe('/map')).take())[0]).toMatchObject({ meta: { 'ros.node': 'peer' } });
    expect((await world.run(['list'], env)).stdout).toMatch(/^\/map .*^\/switch /ms);
    expect((await world.run(['doctor'], env)).stdout).toMatch(/Discovery +SERVER 127.*Other nodes +peer.*No fault/s);
  });
}

if (hasLibrary('rmw_fastrtps_cpp') && hasLibrary('rmw_cyclonedds_cpp')) {
  namespaceTest('reads a robot on the other DDS, and says why it cannot call it', async ({ world }) => {
    const [rmw, name] = ros.isFastDds ? ['rmw_cyclonedds_cpp', 'Cyclone DDS'] : ['rmw_fastrtps_cpp', 'Fast DDS'];
    const env = { ROS_AUTOMATIC_DISCOVERY_RANGE: 'SUBNET', ROS_LOCALHOST_ONLY: '0' };
    const [peer, agent] = await Promise.all([
      world.peer([], { ...env, RMW_IMPLEMENTATION: rmw }),
      world.agent({}, env),
    ]);
    await (await peer.advertise('/map', 'std_msgs/Int32', { qos: LATCHED })).publish({ data: 7 });
    await peer.do('serve', { name: '/switch', type: 'std_srvs/SetBool' });
    expect((await (await agent.subscribe('/map')).take())[0]).toMatchObject({ meta: { 'ros.node': 'peer' } });
    await agent.served('/switch');
    const advice = new RegExp(`on ${name}, and the plugin.*Set RMW_IMPLEMENTATION to ${rmw}`, 's');
    expect((await agent.call('/switch')).error.message).toMatch(advice);
    expect(await world.run(['doctor'], env)).toMatchObject({ code: 1, stdout: expect.stringMatching(advice) });
    expect(peer.seen('/switch', 'request')).toEqual([]);

    // The same holds for a client that was made for an earlier server.
    const earlier = await world.peer([], env);
    await earlier.do('serve', { name: '/moved', type: 'std_srvs/SetBool' });
    await agent.served('/moved');
    expect((await agent.call('/moved')).error).toBeUndefined();
    await earlier.end();
    await peer.do('serve', { name: '/moved', type: 'std_srvs/SetBool' });
    await peer.do('serve', { name: '/later', type: 'std_srvs/SetBool' });
    await agent.served('/later');
    expect((await agent.call('/moved')).error.message).toMatch(advice);
  });
}

if (hasLibrary('rmw_cyclonedds_cpp')) {
  namespaceTest.for([
    'file:///no/such.xml',
    '<General><Interfaces><NetworkInterface name="none0"/></Interfaces></General>',
    '<General><Misspelt/></General>',
  ])('names CYCLONEDDS_URI when it is %s, which the demo ignores', async (uri, { world }) => {
    const env = { RMW_IMPLEMENTATION: 'rmw_cyclonedds_cpp', CYCLONEDDS_URI: uri };
    expect((await world.spawn({ env }).refusal('initialize')).message).toMatch(/Cyclone DDS.*Correct CYCLONEDDS_URI/s);
    expect((await world.run(['doctor'], env)).stdout).toMatch(/FAULT.*Cyclone DDS.*\n +Correct CYCLONEDDS_URI/s);
    expect((await world.run(['demo'], { ...env, PATH: ros.pythonEnv.PATH })).code).toBe(0);
  });
}
