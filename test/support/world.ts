import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { test as plainTest, inject } from 'vitest';
import { Agent, EXECUTABLE, ROOT } from './Agent.ts';
import { Child } from './Child.ts';
import { Peer } from './Peer.ts';
import { range, until } from './until.ts';

export const ros = inject('ros');

const DOMAINS_PER_WORKER = 30;
const freeDomains = range(DOMAINS_PER_WORKER, 10 + DOMAINS_PER_WORKER * ((Number(process.env.VITEST_POOL_ID) - 1) % 3));

/** One test's own ROS domain, kept on this host, with a scratch folder and the processes that it started. */
class World {
  domain = freeDomains.shift();
  folder = mkdtempSync(join(tmpdir(), 'ros2-plugin-test-'));
  isolation = { ...ros.isolation, ROS_DOMAIN_ID: String(this.domain) };
  /** All that the plugin is given: no PATH, no HOME. */
  env = { LD_LIBRARY_PATH: [`${ros.workspace}/lib`, ...ros.libraryFolders].join(':'), ...this.isolation };
  #cleanUps = [];
  #agents = 0;

  defer(cleanUp) {
    this.#cleanUps.push(cleanUp);
  }

  adopt(child) {
    this.defer(() => child.stop());
    return child;
  }

  /** `launcher` is a command that Python is run through. */
  async peer(launcher = [], env = {}) {
    const peer = this.adopt(new Peer([...launcher, ros.python], { ...ros.pythonEnv, ...this.isolation, ...env }));
    await peer.do('node_names');
    return peer;
  }

  async demoRobot() {
    const robot = this.adopt(
      new Child(ros.python, [join(ROOT, 'examples/demo_robot.py')], { env: { ...ros.pythonEnv, ...this.isolation } }),
    );
    await until(() => robot.lines.length > 0);
    return robot;
  }

  /** The reference agent, with these components. */
  referenceAgent(...components) {
    return this.referenceAgentOn({ launcher: [] }, ...components);
  }

  referenceAgentOn({ launcher }, ...components) {
    const name = `agent-settings${this.#agents++ || ''}.json`;
    const write = (list) => this.file(name, typeof list === 'string' ? list : { components: list });
    return Object.assign(this.command(['agent', '--settings', write(components)], {}, launcher), {
      edit: write,
      /** Of each plugin that it has started under this name. */
      pids(name = 'plugin_ros') {
        return this.logs().flatMap(({ plugin, pluginPid }) => (plugin === name && pluginPid) || []);
      },
    });
  }

  /** The plugin, not yet initialised. */
  spawn({ env = {}, args = [], launcher = [] } = {}) {
    const [executable, ...all] = [...launcher, EXECUTABLE, ...args];
    return this.adopt(new Agent({ ...this.env, ...env }, all, { executable }));
  }

  async agent(settings = {}, env = {}, launcher = []) {
    const agent = this.spawn({ env, launcher });
    agent.info = await agent.request('initialize', { settings });
    return agent;
  }

  async both(settings, env) {
    const [peer, agent] = await Promise.all([this.peer(), this.agent(settings, env)]);
    await until(async () => (await peer.do('node_names')).includes(agent.info.node));
    return [peer, agent];
  }

  /** Starts one of the executable's commands. */
  command(args, env = {}, launcher = []) {
    const [executable, ...all] = [...launcher, EXECUTABLE, ...args];
    return this.adopt(new Child(executable, all, { env: { ...this.env, ...env } }));
  }

  async run(args, env) {
    const child = this.command(args, env);
    const code = await child.end();
    return { code, stdout: child.stdout, stderr: child.stderr };
  }

  file(name, content) {
    const path = join(this.folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content));
    return path;
  }

  async end() {
    await Promise.all(this.#cleanUps.map((cleanUp) => cleanUp()));
    rmSync(this.folder, { recursive: true });
    freeDomains.push(this.domain);
  }
}

const worldTest = plainTest.extend({
  // eslint-disable-next-line no-empty-pattern -- Vitest reads a fixture's needs from this pattern
  world: async ({}, use) => {
    const world = new World();
    await use(world);
    await world.end();
  },
});

export const test = worldTest.concurrent;
/** For a test whose DDS no discovery range holds in. Where namespaces are not allowed it is skipped, but not in CI. */
export const namespaceTest = worldTest.skipIf(!ros.isNetworkPrivate && !process.env.CI).concurrent;

export function hasLibrary(name) {
  return ros.libraryFolders.some((folder) => existsSync(join(folder, `lib${name}.so`)));
}
