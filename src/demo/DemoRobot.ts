import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import type { RosInstall } from '../environment/findRos.js';
import { INSTALL_ROOT } from '../environment/locations.js';
import { rosPython } from '../environment/rosEnvironment.js';

/** The simulated robot's process. It ends when its input does, so it cannot be left behind. */
export class DemoRobot {
  readonly #child: ChildProcess;
  readonly #exited: Promise<unknown>;

  private constructor(child: ChildProcess) {
    this.#child = child;
    this.#exited = once(child, 'exit');
  }

  static async start(install: RosInstall, variables: Record<string, string>): Promise<DemoRobot> {
    const { python, env } = rosPython(install, { ...process.env, ...variables });
    const child = spawn(python, [join(INSTALL_ROOT, 'examples', 'demo_robot.py')], {
      env,
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    const robot = new DemoRobot(child);
    await Promise.race([once(child.stdout, 'data'), robot.#exited]);
    if (child.exitCode !== null)
      throw new Error(`The simulated robot did not start. It needs rclpy and numpy for ${python}.`);
    child.stdout.resume();
    return robot;
  }

  async stop(): Promise<void> {
    this.#child.stdin?.end();
    await this.#exited;
  }
}
