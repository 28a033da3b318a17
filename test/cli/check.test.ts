import { expect } from 'vitest';
import { test } from '../support/world.ts';

test('check prints settings as understood, with no ROS', async ({ world }) => {
  const file = world.file(
    'a.json',
    '{"components": [{"id": "plugin", "settings": {"logLevel": "5", "polingPeriod": 1,}}]}',
  );
  const { code, stdout, stderr } = await world.run(['check', file], { RMW_IMPLEMENTATION: 'rmw_missing_cpp' });
  expect(code).toBe(0);
  expect(stdout).toMatch(/settings.logLevel +5\n.*settings.pollingPeriod +2000/);
  expect(stderr).toContain('"pollingPeriod"');
  const wrong = world.file('b.json', { components: [{ id: 'plugin', settings: { allowCall: ['('] } }] });
  expect(await world.run(['check', wrong])).toMatchObject({ code: 1, stderr: expect.stringContaining('allowCall[0]') });
});

test.for([
  [{ ROS_DOMAIN_ID: 'seven' }, 'ROS_DOMAIN_ID is "seven"'],
  [{ RMW_IMPLEMENTATION: 'rmw_fastdds_cpp' }, 'RMW_IMPLEMENTATION is'],
  [{ ROS_SECURITY_ENABLE: 'true', ROS_SECURITY_STRATEGY: 'Enforce' }, 'does not start with these settings'],
  [{ ROS_STATIC_PEERS: '127.0.0.1,127.0.0.2' }, 'between peers'],
  [{ NODE_OPTIONS: '--nonsense' }, '--nonsense'],
  [{ ANYTHING: 'harmless' }, undefined],
])('check finds what in %j would stop the plugin', async ([envVariables, cause], { world }) => {
  const file = world.file('a.json', { components: [{ id: 'plugin', settings: { envVariables } }] });
  expect(await world.run(['check', file])).toMatchObject(
    cause ? { code: 1, stderr: expect.stringContaining(cause) } : { code: 0, stderr: '' },
  );
});

test('check names a misspelt ros2_adapter_configuration, wherever it stands', async ({ world }) => {
  const misspelt = { ros2_adapter_config: { subscribers: [] } };
  const [alone, inside] = await Promise.all([
    world.run(['check', world.file('a.json', misspelt)]),
    world.run(['check', world.file('b.json', { components: [{ id: 'plugin', settings: misspelt }] })]),
  ]);
  const cause = expect.stringMatching(/"ros2_adapter_config".*"ros2_adapter_configuration"/);
  expect([alone.code, alone.stderr, inside.stderr]).toEqual([1, cause, cause]);
});

test('check finds settings that forbid what the plugin needs', async ({ world }) => {
  const settings = { use_sim_time: true, blacklistTopics: ['/clock'] };
  expect(await world.run(['check', world.file('a.json', { components: [{ id: 'plugin', settings }] })])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('/clock is forbidden'),
  });
});
