import { expect } from 'vitest';
import { ros2, stream } from '../../support/streams.ts';
import { test } from '../../support/world.ts';

test('a command waits for a slow service, takes a timeout, and its responses are a stream', async ({ world }) => {
  const [peer, agent] = await world.both(
    ros2({
      service_clients: [{ formant_stream: 'dock', ros2_service: '/dock' }],
      publishers: [{ formant_stream: 'dock', ros2_topic: '/docked', ros2_message_type: 'std_msgs/String' }],
    }),
  );
  await peer.do('serve', { name: '/dock', type: 'test_msgs/BasicTypes', delay_field: 'int32_value' });
  await peer.listen('/docked', 'std_msgs/String');
  await agent.served('/dock');
  const responses = await stream(agent, 'ros2.service_call.response');
  const dock = (ms, timeout) =>
    agent.request('streams/command', { command: 'dock', text: `{"int32_value": ${ms}}`, timeout });
  const [slow, hurried, abandoned] = await Promise.all([dock(7000), dock(3000, 1000), dock(60_000, 10_500)]);
  expect(slow).toMatchObject({ success: true, published: ['/docked'] });
  expect(hurried.responses[0].error).toContain('within 1000 ms');
  expect(abandoned).toMatchObject({ success: false, published: [] });
  const datapoints = (await responses.take(3)).map(({ payload: { tags, value } }) => ({
    ...tags,
    ...JSON.parse(value),
  }));
  expect(datapoints).toMatchObject([
    { command: 'dock', service: '/dock', error: hurried.responses[0].error },
    { int32_value: 7000 },
    { error: abandoned.responses[0].error },
  ]);
});
