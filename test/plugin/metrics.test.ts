import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { ROOT } from '../support/Agent.ts';
import { withMetrics, portOf } from '../support/metrics.ts';
import { latch, ros2, stream } from '../support/streams.ts';
import { range, until } from '../support/until.ts';
import { test } from '../support/world.ts';

const scrape = async (child) => (await fetch(`http://127.0.0.1:${await portOf(child)}/metrics`)).text();

test('counts what the plugin does, under names that stay', async ({ world }) => {
  const [peer, agent] = await world.both(withMetrics(world));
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
    memory_resident_bytes publishes_total queued_bytes republisher_errors_total start_time_seconds stream_errors_total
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
    ...withMetrics(world),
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
  const agent = await world.agent(withMetrics(world, { exporter_namespace: 'mine' }));
  await Promise.all(range(205).map((index) => agent.subscribe(`/t${index}`)));
  const series = (await scrape(agent)).match(/^mine_topic_messages_sent_total\{.*/gm);
  expect([series.length, series.at(-1)]).toEqual([201, 'mine_topic_messages_sent_total{topic="other"} 0']);
});
