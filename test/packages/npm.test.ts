import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, vi } from 'vitest';
import { ROOT } from '../support/Agent.ts';
import { test } from '../support/world.ts';

vi.setConfig({ testTimeout: 900_000 });

const USE = `import { PluginClient } from 'rocos-agent-plugin-ros2';
const plugin = await PluginClient.spawn();
const { subscribers }: { subscribers: number } = await plugin.request('publish', { uri: 'x', payload: {} });
// @ts-expect-error -- the payload is missing
await plugin.request('publish', { uri: String(subscribers) });
`;

/** A newcomer's shell: an empty cache, no ROS, and none of the variables that npm gives its scripts. */
function shell(world) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(npm_|LD_LIBRARY_PATH|ROS_|AMENT_|NODE_ENV)/.test(name),
  );
  const env = { ...Object.fromEntries(inherited), ...world.isolation, XDG_CACHE_HOME: join(world.folder, 'cache') };
  return async (cwd, command, ...args) => (await promisify(execFile)(command, args, { cwd, env })).stdout.trim();
}

/** A repository of the working tree as it is now, with nothing built. */
async function repository(world, run) {
  const folder = join(world.folder, 'repository');
  const files = (await run(ROOT, 'git', 'ls-files', '--cached', '--others', '--exclude-standard')).split('\n');
  for (const file of files.filter((name) => existsSync(join(ROOT, name)))) cpSync(join(ROOT, file), join(folder, file));
  await run(folder, 'git', 'init', '--quiet');
  await run(folder, 'git', 'add', '--all');
  await run(
    folder,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.com',
    'commit',
    '--quiet',
    '--message',
    'Snapshot',
  );
  return folder;
}

test.for(['a tarball', 'a git URL'])(
  'installs from %s with no ROS, and the demo sets itself up',
  async (source, { world }) => {
    const run = shell(world);
    const [origin, project] = [await repository(world, run), join(world.folder, 'project')];
    const tarball = async () => join(origin, (await run(origin, 'npm', 'pack', '--silent')).split('\n').at(-1));
    mkdirSync(project);
    world.file('project/package.json', { type: 'module' });
    await run(
      project,
      'npm',
      'install',
      source === 'a tarball' ? await tarball() : `git+file://${origin}`,
      '@types/node@20',
    );
    expect(await run(project, 'npx', '--no-install', 'rocos-agent-plugin-ros2', 'demo')).toContain(
      'the deadman stopped the robot',
    );

    const options = ['--strict', '--noEmit', '--skipLibCheck', '--module', 'nodenext', '--target', 'es2022'];
    await run(project, join(ROOT, 'node_modules/.bin/tsc'), ...options, world.file('project/use.ts', USE));
  },
);
