import { describe, expect, it } from 'vitest';
import { featuresOf } from '../../../src/host/environment/distros.ts';
import { CYCLONE, FAST_DDS, vendorOfRmw } from '../../../src/host/environment/vendors.ts';
import { requestTopicOf, serverOf } from '../../../src/plugin/ros/ddsNames.ts';
import { checkServerVendor, findOtherVendors } from '../../../src/plugin/ros/otherVendors.ts';
import { toReaderQos } from '../../../src/plugin/ros/qos.ts';
import { converter, define, toJson } from '../../support/types.ts';

const gidOf = (start, entity = '\0\0\x01\xc1') => start.padEnd(12, '.') + entity;

describe('a robot on the other DDS', () => {
  const server = { name: '/dock', isAction: false };
  const view = (vendor, gid) => ({
    vendor,
    graph: {
      participants: () => [{ gid }],
      servers: () => [server],
      serverEndpoints: () => [{ gid }],
      directory: { nodesOf: () => ['/base'] },
    },
  });

  it.each([
    [FAST_DDS, '\x01\x10', 'Cyclone DDS', 'rmw_cyclonedds_cpp'],
    [FAST_DDS, 'ab\x10\x01', 'Cyclone DDS', 'rmw_cyclonedds_cpp'],
    [CYCLONE, '\x01\x0f', 'Fast DDS', 'rmw_fastrtps_cpp'],
  ])('is named, with the setting, case %#', (own, start, name, rmw) => {
    const node = view(own, gidOf(start));
    expect(() => checkServerVendor(node, server)).toThrow(
      new RegExp(`/dock runs on ${name}.*RMW_IMPLEMENTATION to ${rmw}`),
    );
    expect(findOtherVendors(node)).toMatchObject([{ rmw, nodes: ['base'], remedy: expect.stringContaining(rmw) }]);
    const plain = { ...node.graph, participants: () => [], directory: { nodesOf: () => [] } };
    expect(findOtherVendors({ vendor: own, graph: plain })).toMatchObject([{ rmw, nodes: [] }]);
  });

  it.each([
    [FAST_DDS, '\x01\x0f'],
    [FAST_DDS, '\x01\x0f\x10\x01'],
    [CYCLONE, '\x01\x01'],
    [vendorOfRmw('rmw_zenoh_cpp'), '\x01\x10'],
  ])('is not suspected of our own DDS, or where either is unknown, case %#', (own, start) => {
    expect(() => checkServerVendor(view(own, gidOf(start)), server)).not.toThrow();
    expect(findOtherVendors(view(own, gidOf(start)))).toEqual([]);
  });
});

it.each([
  [
    'rq/a/armRequest',
    'std_srvs::srv::dds_::SetBool_Request_',
    { name: '/a/arm', type: 'std_srvs/srv/SetBool', isAction: false },
  ],
  [
    'rq/go/_action/send_goalRequest',
    'nav::action::dds_::Go_SendGoal_Request_',
    { name: '/go', type: 'nav/action/Go', isAction: true },
  ],
  ['rq/go/_action/get_resultRequest', 'nav::action::dds_::Go_GetResult_Request_', undefined],
  ['rr/armReply', 'std_srvs::srv::dds_::SetBool_Response_', undefined],
  ['rq/armRequest', 'Plain', undefined],
])('reads the DDS names of %s', (topic, type, expected) => {
  expect(serverOf(topic, type)).toEqual(expected);
  if (expected) expect(requestTopicOf(expected)).toBe(topic);
});

it('a depth limits a reader only where messages cannot be taken as they arrive', () => {
  const [KEEP_LAST, KEEP_ALL] = [1, 2];
  const qos = { reliability: 'reliable', durability: 'volatile', depth: 5 };
  const jazzy = featuresOf({ distro: 'jazzy' });
  expect(toReaderQos(qos, undefined, jazzy)).toMatchObject({ history: KEEP_LAST, depth: 5 });
  expect(toReaderQos(qos, CYCLONE, jazzy)).toMatchObject({ history: KEEP_ALL });
  expect(toReaderQos({ ...qos, depth: 50 }, FAST_DDS, jazzy)).toEqual(toReaderQos(qos, FAST_DDS, jazzy));
});

it('a wstring has four bytes a unit', () => {
  const [type, cdr] = [define('wstring text'), Buffer.from('00010000' + '02000000' + 'e9000000' + 'ac200000', 'hex')];
  expect(converter.toCdr(type, { text: 'é€' })).toEqual(cdr);
  expect(JSON.parse(toJson(type, cdr))).toEqual({ text: 'é€' });
});
