import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { ROOT } from '../support/Agent.ts';
import { freePort } from '../support/Broker.ts';
import { Child } from '../support/Child.ts';
import { latch, ros2, stream } from '../support/streams.ts';
import { range, until } from '../support/until.ts';
import { test } from '../support/world.ts';

const block = (world, more) => ({
  metrics: {
    enabled: true,
    bind_host: '127.0.0.1',
    bind_port: 0,
    discovery_dir: join(world.folder, 'sd'),
    connector_id: 'r1',
    ...more,
  },
});
const portOf = (child) => until(() => child.logs().find(({ metricsPort }) => metricsPort)?.metricsPort);
const scrape = async (child) => (await fetch(`http://127.0.0.1:${await portOf(child)}/metrics`)).text();

test('counts what the plugin does, under names that stay', async ({ world }) => {
  const [peer, agent] = await world.both(block(world));
  const talker = await peer.advertise('/talk', 'std_msgs/String');
  await agent.subscribe('/talk');
  await talker.matched();
  await agent.reading('/talk');
  await talker.publish({ data: 'a' }, { data: 'b' });
  await peer.do('serve', { name: '/go', type: 'std_srvs/Trigger' });
  await agent.served('/go');
  await agent.call('/go', {});
  await agent.publish('/out', 'std_msgs/String', { data: 'c' });
  await until(() => agent.notifications('message').length === 2);

  const text = await scrape(agent);
  execFileSync('promtool', ['check', 'metrics'], { input: text });
  expect(text.match(/(?<=^# TYPE ros2_plugin_)\w+/gm).sort()).toEqual(
    `call_duration_seconds calls_total event_loop_delay_seconds graph_poll_errors_total graph_polls_total
    memory_resident_bytes publishes_total queued_bytes republisher_errors_total stream_errors_total
    topic_messages_dropped_total topic_messages_invalid_total topic_messages_lost_total topic_messages_received_total
    topic_messages_sent_total topic_sent_bytes_total up`.split(/\s+/),
  );
  for (const line of [
    'up 1',
    'topic_messages_sent_total{topic="/talk"} 2',
    'calls_total{outcome="succeeded"} 1',
    'publishes_total 1',
  ])
    expect(text).toContain(`\nros2_plugin_${line}\n`);
  const [watched] = readFileSync(join(ROOT, 'examples/prometheus-alerts.yml'), 'utf8').split('name: connector');
  for (const name of watched.match(/ros2_plugin_\w+/g)) expect(text).toContain(`# TYPE ${name} `);
});

test('counts failed streams and mappings, graph polls, and a stalled event loop', async ({ world }) => {
  const mapping = `{field: encoding, mapping_options: {filter: 'lambda x: x[9] == "a"'}, out: {topic: /out, key: k}}`;
  const [peer, agent] = await world.both({
    ...block(world),
    ...ros2({ subscribers: [{ ros2_topic: '/image' }] }),
    pollingPeriod: 50,
    republisherConfigFile: world.file(
      'config.yaml',
      `republishers: [{topic: /image, msg_type: sensor_msgs/Image, mappings: [${mapping}]}]`,
    ),
  });
  const value = async (name) => Number(new RegExp(`^ros2_plugin_${name} (.*)`, 'm').exec(await scrape(agent))[1]);
  await stream(agent, 'image');
  expect([await value('stream_errors_total'), await value('republisher_errors_total')]).toEqual([0, 0]);
  await latch(peer, '/image', 'sensor_msgs/Image', { encoding: 'rgb8', width: 2, height: 2, step: 6 });
  for (const name of ['stream_errors_total', 'republisher_errors_total'])
    await until(async () => (await value(name)) === 1);
  const polls = await value('graph_polls_total');
  await until(async () => (await value('graph_polls_total')) > polls);
  expect(await value('graph_poll_errors_total')).toBe(0);
  expect((await value('memory_resident_bytes')) / (await agent.request('status')).memory.rss).toBeCloseTo(1, 0);

  const clock = await peer.advertise('/clock', 'std_msgs/Int32');
  await scrape(agent);
  agent.process.kill('SIGSTOP');
  await clock.stream({ hz: 10, count: 10 });
  await peer.received('/clock', 1, 'streamed');
  agent.process.kill('SIGCONT');
  await until(async () => (await value('event_loop_delay_seconds')) > 0.5);
});

test('sums the topics past its cap, and takes another prefix', async ({ world }) => {
  const agent = await world.agent(block(world, { exporter_namespace: 'mine' }));
  await Promise.all(range(205).map((index) => agent.subscribe(`/t${index}`)));
  const series = (await scrape(agent)).match(/^mine_topic_messages_sent_total\{.*/gm);
  expect([series.length, series.at(-1)]).toEqual([201, 'mine_topic_messages_sent_total{topic="other"} 0']);
});

test('a real Prometheus finds the plugin through its file, which goes when it stops', async ({ world }) => {
  const agent = await world.agent(block(world));
  const file = join(world.folder, 'sd/r1.json');
  await until(() => existsSync(file));
  const config = readFileSync(join(ROOT, 'examples/prometheus.yml'), 'utf8')
    .replace('/var/run/inorbit-metrics', join(world.folder, 'sd'))
    .replace('15s', '200ms');
  const address = `127.0.0.1:${await freePort()}`;
  world.adopt(
    new Child('prometheus', [
      `--config.file=${world.file('prometheus.yml', config)}`,
      `--storage.tsdb.path=${world.folder}/data`,
      `--web.listen-address=${address}`,
    ]),
  );
  const query = () =>
    fetch(`http://${address}/api/v1/query?query=ros2_plugin_up`)
      .then(async (reply) => (await reply.json()).data.result[0])
      .catch(() => undefined);
  expect(await until(query)).toMatchObject({
    metric: { instance: `127.0.0.1:${await portOf(agent)}` },
    value: [expect.any(Number), '1'],
  });
  expect([await agent.end(), existsSync(file)]).toEqual([0, false]);
});

test('promtool accepts the examples, and the alerts fire when they should', () => {
  const promtool = (...args) => execFileSync('promtool', args, { cwd: ROOT, encoding: 'utf8' });
  expect(promtool('check', 'config', 'examples/prometheus.yml')).toContain('8 rules found');
  expect(promtool('test', 'rules', 'test/fixtures/alerts.test.yml')).toContain('SUCCESS');
});

test('works on when the port is taken', async ({ world }) => {
  const port = await portOf(await world.agent(block(world)));
  const second = await world.agent(block(world, { bind_port: port, connector_id: 'r2' }));
  await until(() => second.stderr.includes('set metrics.bind_port'));
  expect(await second.request('topics/list')).toHaveProperty('topics');
  expect(existsSync(join(world.folder, 'sd/r2.json'))).toBe(false);
});

test('loads OpenTelemetry only when metrics are on', async ({ world }) => {
  const probe = world.file(
    'probe.cjs',
    `process.on('exit', () => console.error('loaded:', Object.keys(require.cache).some((path) => path.includes('@opentelemetry'))));`,
  );
  for (const [settings, isLoaded] of [
    [{}, false],
    [block(world), true],
  ]) {
    const agent = await world.agent(settings, { NODE_OPTIONS: `--require=${probe}` });
    await agent.end();
    expect(agent.stderr).toContain(`loaded: ${isLoaded}`);
  }
});
