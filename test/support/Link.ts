import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { Child } from './Child.ts';
import { until } from './until.ts';

const run = ([command, ...args]) => promisify(execFile)(command, args);

/** Network and /dev/shm namespaces, which last until their holder's input ends. */
export async function createHost(world) {
  const script = 'mount -t tmpfs tmpfs /dev/shm && ip link set lo up && echo && exec cat';
  const holder = new Child('unshare', ['--net', '--mount', 'sh', '-c', script]);
  world.defer(() => holder.end());
  await until(() => holder.lines.length > 0);
  const { pid } = holder.process;
  const launcher = ['/usr/bin/nsenter', `--target=${pid}`, '--net', '--mount'];
  return { pid, launcher, shell: (text) => run([...launcher, 'sh', '-ec', text]) };
}

/** Two hosts, a robot's and the plugin's or a broker's, joined by a cable and to nothing else. */
export class Link {
  /** What lets DDS use the cable. */
  env = { ROS_AUTOMATIC_DISCOVERY_RANGE: 'SUBNET', ROS_LOCALHOST_ONLY: '0' };
  #counters = 0;

  static async create(world) {
    const [robot, plugin] = await Promise.all([createHost(world), createHost(world)]);
    await robot.shell(`ip link add cable type veth peer name cable netns ${plugin.pid}`);
    for (const [index, host] of [robot, plugin].entries())
      await host.shell(`ip address add 10.77.0.${index + 1}/24 dev cable
        ip link set cable up
        ip route add 224.0.0.0/4 dev cable
        nft add table ip faults
        nft add chain ip faults in '{ type filter hook input priority 0; }'`);
    await until(async () => (await robot.shell('ip link show cable')).stdout.includes('state UP'));
    return Object.assign(new Link(), { robot, plugin });
  }

  /** Silently drops the packets that an nftables expression matches, as they reach these hosts. With none, it drops all. */
  async drop(expression = '', hosts = [this.robot, this.plugin]) {
    for (const host of hosts) await host.shell(`nft add rule ip faults in 'iifname cable ${expression} drop'`);
  }

  /** Returns a function that says whether such a packet has reached the host since, even if it was then dropped. */
  async watch(expression, host) {
    const counter = `seen${++this.#counters}`;
    await host.shell(`nft add counter ip faults ${counter}
      nft insert rule ip faults in 'iifname cable ${expression} counter name ${counter}'`);
    return async () => !(await host.shell(`nft list counter ip faults ${counter}`)).stdout.includes('packets 0 ');
  }

  /** Limits what a host sends, with the deep buffer of a mobile modem. */
  async slow(rate, host = this.robot) {
    await host.shell(`ip link set cable gso_max_segs 1
      tc qdisc replace dev cable root tbf rate ${rate} burst 3000 limit 64000`);
  }

  async mend(hosts = [this.robot, this.plugin]) {
    for (const host of hosts) await host.shell('nft flush chain ip faults in');
  }
}
