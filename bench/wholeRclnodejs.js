// The peer and the floor use parts of rclnodejs that set-up does not compile.
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ADDON, fetchRclnodejs, runNodeGyp } from '../dist/cli/setup/addon.js';
import { cachedFolder } from '../dist/cli/setup/cachedFolder.js';
import { run, step } from '../dist/cli/setup/run.js';
import { env, install } from './rig.js';

/** A copy of the package, since it writes its addon and generated classes into its own folder. */
export async function wholeRclnodejs() {
  const rclnodejs = await fetchRclnodejs();
  const folder = await cachedFolder('bench-peer', [rclnodejs, install.prefix], async (target) => {
    const cwd = join(target, 'node_modules/rclnodejs');
    cpSync(dirname(rclnodejs), dirname(cwd), { recursive: true });
    // Its build takes the grandparent of `ros2` for the ROS prefix, but not every install has that command.
    mkdirSync(join(target, 'bin'));
    writeFileSync(join(target, 'bin/ros2'), '', { mode: 0o755 });
    for (const part of ['lib', 'include']) symlinkSync(join(install.prefix, part), join(target, part));
    const PATH = [join(target, 'bin'), dirname(process.execPath), process.env.PATH].join(':');
    await step('Compiling all of rclnodejs', () =>
      runNodeGyp(rclnodejs, cwd, { ...env, PATH, LIBRARY_PATH: install.libraryFolders.join(':'), JOBS: 'max' }),
    );
    await step('Generating the peer’s message classes', () => run('npm', ['run', 'generate-messages'], { cwd, env }));
  });
  const rclnodejsFolder = join(folder, 'node_modules/rclnodejs');
  return { rclnodejsFolder, addonPath: join(rclnodejsFolder, 'build/Release', ADDON) };
}
