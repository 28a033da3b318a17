import { type ChildProcess, spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { join } from 'node:path';
import { featuresOf } from '../../host/environment/distros.js';
import type { RosInstall } from '../../host/environment/findRos.js';
import { INSTALL_ROOT } from '../../host/environment/locations.js';
import {
  DEFAULT_PROFILE,
  PROFILE_VARIABLES,
  rosPython,
  unsetEmptyDiscoveryServer,
} from '../../host/environment/rosEnvironment.js';
import type { PluginSettings } from '../../host/settings/pluginSettings.js';

/** Keeps the demo on this host and in a domain of its own, whatever the settings say, so it cannot drive a real robot. */
export function demoSettings(settings: PluginSettings, install: RosInstall): PluginSettings {
  const profiles = PROFILE_VARIABLES.filter((name): boolean => name in { ...process.env, ...settings.envVariables });
  const envVariables = {
    ...settings.envVariables,
    ROS_DOMAIN_ID: String(randomInt(215, 233)),
    ROS_AUTOMATIC_DISCOVERY_RANGE: 'LOCALHOST',
    // Each of these could reach beyond the range.
    ROS_STATIC_PEERS: '',
    ROS_DISCOVERY_SERVER: '',
    ROS2_EASY_MODE: '',
    CYCLONEDDS_URI: '',
    FASTDDS_ENVIRONMENT_FILE: '',
    // Without this, Fast DDS would read a profile in the working folder.
    SKIP_DEFAULT_XML_FILE: '1',
    // Without the robot's profile, this would leave Fast DDS with buffers that cannot grow.
    RMW_FASTRTPS_USE_QOS_FROM_XML: '0',
    ...Object.fromEntries(profiles.map((name): [string, string] => [name, DEFAULT_PROFILE])),
    // Distros before Iron know only this one.
    ...(!featuresOf(install).hasDiscoveryRange && { ROS_LOCALHOST_ONLY: '1' }),
  };
  return { adapterConfigFile: join(INSTALL_ROOT, 'examples', 'demo-streams.json'), ...settings, envVariables };
}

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
    unsetEmptyDiscoveryServer(env);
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
