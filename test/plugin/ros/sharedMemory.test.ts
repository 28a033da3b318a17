import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { DEFAULT_PROFILE } from '../../../dist/host/environment/rosEnvironment.js';
import { EXECUTABLE, ROOT } from '../../support/Agent.ts';
import { Child } from '../../support/Child.ts';
import { Link } from '../../support/Link.ts';
import { until } from '../../support/until.ts';
import { namespaceTest, ros } from '../../support/world.ts';

const LIST = '{"jsonrpc":"2.0","id":1,"method":"topics/list"}';

describe.runIf(ros.isFastDds)('on Fast DDS', () => {
  namespaceTest('removes its shared memory as it exits', async ({ world }) => {
    // In a /dev/shm of its own, because processes share the files of Fast DDS's ports, even across domains.
    const script = `{ echo '${LIST}'; until ls /dev/shm | grep -q fast; do sleep 0.05; done; } | "$0" >&2
    echo "exit code $?, left: $(ls /dev/shm | grep fast)"`;
    // Before Humble it uses shared memory only if a profile is named.
    const profile = ros.isBeforeHumble && { FASTRTPS_DEFAULT_PROFILES_FILE: DEFAULT_PROFILE };
    const env = { ...world.env, ...profile, PATH: process.env.PATH };
    const shell = world.adopt(new Child(join(ROOT, 'scripts/isolated'), ['sh', '-c', script, EXECUTABLE], { env }));
    await shell.exited;
    expect(shell.stdout).toBe('exit code 0, left: ');
  });

  namespaceTest('the UDP profile gives a working graph with no shared memory', async ({ world }) => {
    // A custom transport may override the discovery range, so this runs in a network of its own.
    const script = `exec 4<&0; ip link set lo up
    { echo '{"jsonrpc":"2.0","method":"publish","params":{"uri":"/plugin_ros/udp","meta":{"ros.type":"std_msgs/Empty"},"payload":{}}}'; cat <&4; } | "$0" >&2 &
    plugin=$!
    until echo '${LIST}' | "$0" | grep /plugin_ros/udp; do :; done
    echo "shared memory: $(grep -c /dev/shm/fast /proc/$plugin/maps)"`;
    const subnet = { ROS_AUTOMATIC_DISCOVERY_RANGE: 'SUBNET', ROS_LOCALHOST_ONLY: '0' };
    const env = { ...world.env, ...subnet, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
    env.FASTRTPS_DEFAULT_PROFILES_FILE = join(ROOT, 'examples/fastdds-udp-only.xml');
    const shell = new Child('unshare', ['--map-root-user', '--net', 'bash', '--norc', '-c', script, EXECUTABLE], {
      env,
    });
    world.defer(() => shell.end());
    await until(() => shell.stdout.includes('shared memory') || shell.process.exitCode !== null);
    expect(shell.lines.at(-1), shell.stderr).toBe('shared memory: 0');
  });

  namespaceTest.for(['examples', 'test/release/23064a3/examples'])(
    'the UDP profile of %s holds while discovery is limited to the host, and stays there',
    async (folder, { world }) => {
      const link = await Link.create(world);
      const { launcher } = link.robot;
      const hasLeft = await link.watch('ip protocol udp', link.plugin);
      await link.robot.shell('ip link set lo multicast on');
      const early = await world.peer(launcher);
      const profile = { FASTRTPS_DEFAULT_PROFILES_FILE: join(ROOT, folder, 'fastdds-udp-only.xml') };
      const agent = await world.agent({}, profile, launcher);
      const late = await world.peer(launcher);
      for (const [peer, topic] of [
        [early, '/early'],
        [late, '/late'],
      ]) {
        await (await peer.advertise(topic, 'std_msgs/String')).stream({ hz: 20 });
        expect(await (await agent.subscribe(topic)).take()).not.toEqual([]);
      }
      expect(readFileSync(`/proc/${agent.process.pid}/maps`, 'utf8')).not.toMatch(/\/dev\/shm\/fast\w+_port/);
      expect(await hasLeft()).toBe(false);
    },
  );
});
