import { expect } from 'vitest';
import { until } from '../../support/until.ts';
import { test } from '../../support/world.ts';

const input = (key, more = {}) => ({
  topic: '/log',
  msg_type: 'std_msgs/String',
  mappings: [
    { field: 'data', mapping_options: { filter: 'lambda x: "error" in x.lower()' }, out: { topic: '/out', key } },
  ],
  ...more,
});

test('an input that is not latched gives only new messages, whoever else reads its history', async ({ world }) => {
  const peer = await world.peer();
  await peer.listen('/out', 'std_msgs/String');
  const log = await peer.advertise('/log', 'std_msgs/String', { qos: { durability: 'transient_local' } });
  await log.publish({ data: 'old Error' });
  const file = world.file('republisher.json', { republishers: [input('live'), input('kept', { latched: 1 })] });
  const agent = await world.agent({ republisherConfigFile: file });
  await (await agent.subscribe('/log')).take();
  const heard = () => peer.seen('/out').map(({ payload }) => payload.data);
  await until(() => heard().includes('kept=old Error'));
  await log.matched(2);
  await log.publish({ data: 'fine' }, { data: 'new ERROR' });
  await until(() => heard().includes('live=new ERROR'));
  expect(heard().filter((text) => text.startsWith('live'))).toEqual(['live=new ERROR']);
});

test.for([
  [[], 'republisher'],
  [['-r', '__ns:=/r1', '-r', '__ns:=/r2', '-r', 'other:__node:=amcl'], 'any_in_r1'],
  [['-r', '__node:=second'], 'second'],
  [['-r', '__ns:=/old'], 'original'],
  [['-p', 'amcl:config:=/none'], 'republisher'],
])('--params-file gives the config of this node: %j', async ([more, expected], { world }) => {
  const config = (name) =>
    world.file(`${name}.yaml`, `static_publishers: [{value: ${name}, out: {topic: /out, key: k}}]`);
  const section = (name) => ({ ros__parameters: { config: config(name) } });
  const file = world.file('params.yaml', {
    amcl: section('amcl'),
    '/**': section('all'),
    republisher: section('republisher'),
    r1: { '*': section('any_in_r1') },
    '/second': section('second'),
    '/old/inorbit_republisher': section('original'),
    last: section('last'),
  });
  const peer = await world.peer();
  await peer.listen('/out', 'std_msgs/String');
  world.command(['republish', '--ros-args', '--params-file', file, ...more]);
  expect((await peer.received('/out'))[0]).toEqual({ data: `k=${expected}` });
});
