import { expect } from 'vitest';
import { bridged } from '../../support/rosbridge.ts';
import { until } from '../../support/until.ts';
import { test } from '../../support/world.ts';

const arrayContaining = (items) => expect.arrayContaining(items);

async function expectAnswers(client, cases) {
  for (const [name, args, values] of cases)
    expect([name, args, await client.api(name, args)]).toMatchObject([name, args, values]);
}

test('rosapi describes the graph', async ({ world }) => {
  const { peer, client } = await bridged(world);
  await peer.advertise('/odom', 'nav_msgs/Odometry', { node: 'base' });
  await peer.advertise('/_hidden', 'nav_msgs/Odometry', { node: 'base' });
  await peer.listen('/cmd_vel', 'geometry_msgs/Twist', { node: 'base' });
  await peer.do('serve_fibonacci', { name: '/fib' });
  await peer.do('serve', { name: '/light', type: 'std_srvs/SetBool', node: 'base' });
  await until(async () => (await client.api('service_node', ['/light'])).node === '/base');
  const { topics, types } = await client.api('topics');
  expect(types[topics.indexOf('/cmd_vel')]).toBe('geometry_msgs/msg/Twist');
  expect(topics.filter((name) => name.includes('/_'))).toEqual([]);
  await expectAnswers(client, [
    ['topics_for_type', { type: 'nav_msgs/msg/Odometry' }, { topics: ['/odom'] }],
    ['topic_type', { topic: '/odom' }, { type: 'nav_msgs/msg/Odometry' }],
    ['topic_type', { topic: '/absent' }, { type: '' }],
    ['publishers', { topic: '/odom' }, { publishers: ['/base'] }],
    ['subscribers', { topic: '/cmd_vel' }, { subscribers: ['/base'] }],
    ['services', {}, { services: arrayContaining(['/light', '/rosapi/topics']) }],
    ['services_for_type', { type: 'std_srvs/srv/SetBool' }, { services: ['/light'] }],
    ['service_type', { service: '/light' }, { type: 'std_srvs/srv/SetBool' }],
    ['service_type', { service: '/rosapi/nodes' }, { type: 'rosapi_msgs/srv/Nodes' }],
    ['service_providers', { service: '/light' }, { providers: ['/base'] }],
    ['nodes', {}, { nodes: arrayContaining(['/base', '/rosbridge_websocket']) }],
    [
      'node_details',
      { node: '/base' },
      { subscribing: ['/cmd_vel'], publishing: arrayContaining(['/odom']), services: arrayContaining(['/light']) },
    ],
    ['node_details', { node: '/absent' }, { subscribing: [], publishing: [], services: [] }],
    ['action_servers', {}, { action_servers: ['/fib'] }],
    ['action_type', { action: '/fib' }, { type: 'test_msgs/action/Fibonacci' }],
    ['get_ros_version', {}, { version: 2, distro: expect.stringMatching(/^[a-z]+$/) }],
    ['get_time', {}, { time: { sec: expect.closeTo(Date.now() / 1000, -3) } }],
  ]);
});

test('rosapi describes types', async ({ world }) => {
  const { client } = await bridged(world);
  const named = (...types) => ({ typedefs: types.map((type) => ({ type })) });
  const { typedefs } = await client.api('message_details', { type: 'sensor_msgs/msg/NavSatFix' });
  expect({ typedefs }).toMatchObject(
    named('sensor_msgs/NavSatFix', 'std_msgs/Header', 'builtin_interfaces/Time', 'sensor_msgs/NavSatStatus'),
  );
  expect(typedefs[0]).toMatchObject({
    fieldtypes: ['std_msgs/Header', 'sensor_msgs/NavSatStatus', 'double', 'double', 'double', 'double', 'uint8'],
    fieldarraylen: [-1, -1, -1, -1, -1, 9, -1],
    examples: ['{}', '{}', '0.0', '0.0', '0.0', '[]', '0'],
    constvalues: ['0', '1', '2', '3'],
  });
  const [setBool, fibonacci] = [{ type: 'std_srvs/SetBool' }, { type: 'test_msgs/action/Fibonacci' }];
  await expectAnswers(client, [
    ['message_details', { type: 'absent/Type' }, named()],
    ['message_details', { type: 'shape_msgs/SolidPrimitive' }, { typedefs: arrayContaining([expect.anything()]) }],
    ['service_request_details', setBool, { typedefs: [{ type: 'std_srvs/SetBool_Request', fieldtypes: ['boolean'] }] }],
    ['service_response_details', setBool, named('std_srvs/SetBool_Response')],
    ['action_goal_details', fibonacci, named('test_msgs/Fibonacci_Goal')],
    ['action_result_details', fibonacci, { typedefs: [{ type: 'test_msgs/Fibonacci_Result', fieldarraylen: [0] }] }],
    ['action_feedback_details', fibonacci, named('test_msgs/Fibonacci_Feedback')],
    ['interfaces', {}, { interfaces: arrayContaining(['std_msgs/msg/Bool', 'std_srvs/srv/SetBool', fibonacci.type]) }],
  ]);
});

test('rosapi reads and sets parameters', async ({ world }) => {
  const { peer, client } = await bridged(world);
  await peer.do('declare_parameters', { node: 'base' });
  await client.served('/base/set_parameters');
  await until(async () => (await client.api('get_param_names')).names.includes('/base:speed'));
  await expectAnswers(client, [
    ['get_param', { name: '/base:speed' }, { value: '1.0', successful: true }],
    ['get_param', { name: '/base:label' }, { value: '"a"' }],
    ['get_param', { name: '/base:absent', default_value: '7' }, { value: '7', successful: false }],
    ['get_param', { name: '/absent:speed' }, { value: '""', successful: false }],
    ['has_param', { name: '/base:count' }, { exists: true }],
    ['has_param', { name: 'count' }, { exists: false }],
    ['set_param', { name: '/base:speed', value: '2' }, { successful: true }],
    ['set_param', { name: '/base:speed', value: '20' }, { successful: false, reason: 'too fast' }],
    [
      'set_param',
      { name: '/base:label', value: 'bare' },
      { successful: false, reason: expect.stringContaining('JSON') },
    ],
    ['set_param', { name: '/base:anything', value: '2.0' }, { successful: true }],
    ['get_param', { name: '/base:anything' }, { value: '2.0' }],
    ['delete_param', { name: '/base:anything' }, { successful: true }],
    ['has_param', { name: '/base:anything' }, { exists: false }],
  ]);
  expect(await peer.do('parameter', { node: 'base', name: 'speed' })).toBe('2.0');
});
