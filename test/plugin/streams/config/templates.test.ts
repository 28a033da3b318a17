import { expect, it } from 'vitest';
import { readAdapterConfig } from '../../../../src/plugin/streams/config/adapterConfig.ts';
import { latch, ros2, stream } from '../../../support/streams.ts';
import { test } from '../../../support/world.ts';

function read(written, appConfig) {
  const context = { namespace: '/', appConfig, warnings: [], disabled: [] };
  return { ...readAdapterConfig(written, context), ...context };
}

test('a template is filled from appConfig, and its value stays text', async ({ world }) => {
  const site = 'Hall "B" \\ $& {{robot}}';
  const subscribers = [{ ros2_topic: '/{{robot}}/say', formant_stream: '{{ robot }}.say', tags: { site: '{{site}}' } }];
  const [peer, agent] = await world.both({ ...ros2({ subscribers }), appConfig: { robot: 'r1', site } });
  await latch(peer, '/r1/say', 'std_msgs/String', { data: 'hi' });
  expect((await (await stream(agent, 'r1.say')).take())[0].payload).toMatchObject({ tags: { site }, value: 'hi' });
});

it('a template may stand for a whole value, and one in a comment is none', () => {
  const text = '// {{nothing}}\n{"subscribers": [{"ros2_topic": {{topic}}, "tags": {{tags}}}]}';
  expect(read(text, { topic: '/a', tags: '{"floor": 2}' })).toMatchObject({
    subscribers: [{ topic: '/a', paths: [{ tags: { floor: '2' } }] }],
    warnings: [],
  });
});

it('a template with no value stays, with a warning that names it', () => {
  expect(read({ subscribers: [{ ros2_topic: '/a', formant_stream: '{{robto}}' }] }, { robot: 1 })).toMatchObject({
    subscribers: [{ paths: [{ stream: '{{robto}}' }] }],
    warnings: [expect.stringMatching(/robto.*appConfig. Did you mean "robot"/)],
  });
});
