import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { featuresOf } from '../../../src/host/environment/distros.ts';
import { findUserRos, refuseUnknownRos } from '../../../src/host/environment/findRos.ts';
import { sharedMemoryUse } from '../../../src/host/environment/udpOnly.ts';
import { ros, test } from '../../support/world.ts';

function header(name, file) {
  const path = [join(name, name), name].map((folder) => join(ros.prefix, 'include', folder, file)).find(existsSync);
  return readFileSync(path, 'utf8').replace(/\/\/.*|\/\*[^]*?\*\//g, '');
}

function fakeRos(world, version) {
  world.file('ros/lib/librcl.so', '');
  world.file('ros/share/rcl/package.xml', `<package><version>${version}</version></package>`);
  return { LD_LIBRARY_PATH: join(world.folder, 'ros/lib'), RMW_IMPLEMENTATION: '' };
}

it('says of this distro what its headers do', () => {
  const events = /enum rmw_event_type_[et](.*?)}/s.exec(header('rmw', 'event.h'))[1].match(/RMW_EVENT_\w+/g);
  const introspection = header('rosidl_typesupport_introspection_c', 'message_introspection.h');
  const [member] = /struct \w+MessageMember(_s)?\s*{.*?}/s.exec(introspection);
  const hasMessageCallback = header('rmw', 'rmw.h').includes('rmw_subscription_set_on_new_message_callback');
  expect(featuresOf(ros)).toMatchObject({
    hasMessageCallback,
    hasDeliveryState: header('rmw', 'types.h').includes('publication_sequence_number'),
    lostEvent: hasMessageCallback ? events.indexOf('RMW_EVENT_MESSAGE_LOST') : undefined,
    introspection: { hasKeys: member.includes('is_key_'), pointersPerField: 1 + member.match(/_function\)/g).length },
    gidBytes: Number(/RMW_GID_STORAGE_SIZE (\d+)/.exec(header('rmw', 'types.h'))[1]),
    hasDiscoveryRange: header('rmw', 'init_options.h').includes('discovery_options'),
  });
});

it.each([
  ['foxy', false, undefined, 5, 24],
  ['galactic', false, undefined, 5, 24],
  ['humble', true, 3, 7, 24],
  ['iron', true, 3, 7, 16],
  ['jazzy', true, 3, 7, 16],
  ['kilted', true, 4, 7, 16],
])('knows the layouts of %s', (distro, isFromHumble, lostEvent, pointersPerField, gidBytes) => {
  expect(featuresOf({ distro })).toMatchObject({
    hasMessageCallback: isFromHumble,
    hasDeliveryState: isFromHumble,
    lostEvent,
    introspection: { pointersPerField, hasKeys: ['jazzy', 'kilted'].includes(distro) },
    gidBytes,
  });
});

test.for([
  ['1.1.14', 'foxy'],
  ['3.1.4', 'galactic'],
  ['5.3.13', 'humble'],
  ['6.0.7', 'iron'],
  ['9.2.11', 'jazzy'],
  ['10.1.4', 'kilted'],
  ['10.4.4', 'lyrical'],
])('rcl %s is that of %s', ([version, distro], { world }) => {
  expect(findUserRos(fakeRos(world, version)).distro).toBe(distro);
});

// Eloquent, an early Foxy, two states of Rolling, and a distro of the future.
test.for(['0.8.5', '1.1.11', '7.2.0', '10.10.0', '12.1.0'])(
  'a ROS with rcl %s is refused at once',
  async (version, { world }) => {
    const env = { ...fakeRos(world, version), XDG_CACHE_HOME: join(world.folder, 'cache') };
    const refusal = `The ROS in ${world.folder}/ros, with rcl ${version}, is not supported. Put one of these ROS 2 distros first on LD_LIBRARY_PATH: foxy (from rcl 1.1.12), galactic,`;
    const setup = await world.run(['setup'], env);
    expect(setup).toMatchObject({ code: 1, stderr: expect.stringContaining(refusal) });
    expect(existsSync(env.XDG_CACHE_HOME)).toBe(false);
    expect((await world.spawn({ env }).refusal('topics/list')).message).toContain(refusal);
    expect((await world.run(['doctor'], env)).stdout).toContain('is not supported');
    expect(() => refuseUnknownRos([world.folder, join(world.folder, 'ros')])).toThrow(refusal);
  },
);

test.for([
  ['foxy', 'off'],
  ['galactic', 'off'],
  ['humble', 'on'],
])('with no profile named, shared memory on %s is %s', ([distro, use]) => {
  const install = { distro, prefix: '/none', libraryFolders: [] };
  for (const ROS_LOCALHOST_ONLY of ['0', '1'])
    expect(sharedMemoryUse(install, { RMW_IMPLEMENTATION: 'rmw_fastrtps_cpp', ROS_LOCALHOST_ONLY })).toBe(use);
});
