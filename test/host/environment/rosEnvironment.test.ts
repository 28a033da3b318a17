import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import {
  defaultProfile,
  environmentFaults,
  expectedVendor,
  rosEnvironment,
} from '../../../src/host/environment/rosEnvironment.ts';
import { udpOnLoopback } from '../../../src/host/environment/udpOnly.ts';
import { CYCLONE, FAST_DDS } from '../../../src/host/environment/vendors.ts';

it('reads ROS_LOCALHOST_ONLY as people write it, on every distro', () => {
  const install = { distro: 'kilted', prefix: '/ros', libraryFolders: [] };
  for (const value of ['1', 'true', 'True', 'yes', ' on'])
    expect(
      rosEnvironment(install, { ROS_LOCALHOST_ONLY: value, ROS_AUTOMATIC_DISCOVERY_RANGE: 'SUBNET' }),
    ).toMatchObject({
      ROS_LOCALHOST_ONLY: '1',
      ROS_AUTOMATIC_DISCOVERY_RANGE: 'LOCALHOST',
    });
  expect(rosEnvironment(install, { ROS_LOCALHOST_ONLY: 'false' })).not.toHaveProperty('ROS_LOCALHOST_ONLY');
  expect(environmentFaults(install, { ROS_LOCALHOST_ONLY: 'ture' })).toEqual([expect.stringContaining('1 or 0')]);
});

it('keeps the embedded ROS, and only it, on the local host unless told otherwise', () => {
  const rangeOf = (isEmbedded, environment) =>
    rosEnvironment({ prefix: '/p', distro: 'jazzy', libraryFolders: [], isEmbedded }, environment)
      .ROS_AUTOMATIC_DISCOVERY_RANGE;
  expect([rangeOf(true, {}), rangeOf(true, { ROS_AUTOMATIC_DISCOVERY_RANGE: 'SUBNET' }), rangeOf(false, {})]).toEqual([
    'LOCALHOST',
    undefined,
    undefined,
  ]);
});

const [HUMBLE, JAZZY] = ['humble', 'jazzy'].map((distro) => ({ distro, prefix: '/ros', libraryFolders: [] }));

it.for([
  ['humble', [FAST_DDS, CYCLONE], undefined, FAST_DDS],
  ['galactic', [FAST_DDS, CYCLONE], undefined, CYCLONE],
  ['humble', [CYCLONE], undefined, CYCLONE],
  ['humble', [FAST_DDS, CYCLONE], 'rmw_cyclonedds_cpp', CYCLONE],
  ['jazzy', [FAST_DDS], 'rmw_fastrtps_dynamic_cpp', FAST_DDS],
  ['jazzy', [FAST_DDS], 'rmw_zenoh_cpp', undefined],
])('knows which DDS ROS will load, case %#', ([distro, installed, rmw, expected], { onTestFinished }) => {
  const folder = mkdtempSync(join(tmpdir(), 'ros2-plugin-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const vendor of installed) writeFileSync(join(folder, `lib${vendor.rmw}.so`), '');
  expect(expectedVendor({ distro, libraryFolders: [folder] }, { RMW_IMPLEMENTATION: rmw })).toBe(expected);
});

it('is a super client of a discovery server, whatever the robot exports', () => {
  const environment = { ROS_DISCOVERY_SERVER: '127.0.0.1:11811', ROS_SUPER_CLIENT: 'False' };
  expect(rosEnvironment(HUMBLE, environment).ROS_SUPER_CLIENT).toBe('TRUE');
  expect(rosEnvironment(HUMBLE, {})).not.toHaveProperty('ROS_SUPER_CLIENT');
});

it('gives Fast DDS its own profile only if the user names none', () => {
  expect(Object.values(defaultProfile(JAZZY, {})).map((file) => readFileSync(file, 'utf8'))).toEqual([
    expect.stringContaining('allocated_samples'),
  ]);
  expect(defaultProfile(JAZZY, { FASTRTPS_DEFAULT_PROFILES_FILE: 'robot.xml' })).toEqual({});
});

it.each([
  ['humble', 'fastdds-udp-loopback.xml'],
  ['iron', 'fastdds-udp-host.xml'],
  ['jazzy', 'fastdds-udp-loopback.xml'],
])('on %s, UDP alone on this host takes %s', (distro, profile) => {
  const examples = join(import.meta.dirname, '../../../examples');
  const environment = {
    FASTRTPS_DEFAULT_PROFILES_FILE: join(examples, 'fastdds-udp-only.xml'),
    RMW_IMPLEMENTATION: FAST_DDS.rmw,
    ROS_AUTOMATIC_DISCOVERY_RANGE: 'LOCALHOST',
    ROS_LOCALHOST_ONLY: '1',
  };
  const changes = udpOnLoopback({ distro, prefix: '/ros', libraryFolders: [] }, environment);
  expect(changes.FASTRTPS_DEFAULT_PROFILES_FILE).toBe(join(examples, profile));
});
