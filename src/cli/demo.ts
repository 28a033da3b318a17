import { randomInt } from 'node:crypto';
import { PluginClient } from '../client/PluginClient.js';
import { DemoRobot } from '../demo/DemoRobot.js';
import { tour } from '../demo/tour.js';
import { findAddon, findRos } from '../environment/findRos.js';
import { PROGRAM } from '../environment/locations.js';
import { setUp } from '../setup/setUp.js';
import type { Command } from './flags.js';

export const command: Command = {
  help: `
Usage: ${PROGRAM} demo

Starts a simulated robot and the plugin, shows a short exchange with them, and ends. It sets itself up if need be.
It stays on this host, in a ROS domain of its own, so that its commands cannot reach a real robot.

Example:
  ${PROGRAM} demo
`,
  async run(): Promise<number> {
    const found = findRos(process.env);
    const install = found && findAddon(found.distro) !== undefined ? found : await setUp();
    const envVariables = {
      ROS_DOMAIN_ID: String(randomInt(215, 233)),
      ROS_AUTOMATIC_DISCOVERY_RANGE: 'LOCALHOST',
      ROS_STATIC_PEERS: '',
      // Distros before Iron know only this one.
      ...(['foxy', 'galactic', 'humble'].includes(install.distro) && { ROS_LOCALHOST_ONLY: '1' }),
    };
    const robot = await DemoRobot.start(install, envVariables);
    try {
      const plugin = await PluginClient.spawn({ logLevel: 3, envVariables });
      try {
        console.log(
          `A simulated robot and the plugin are running on ROS 2 ${plugin.info.rosDistro} (${plugin.info.rmw}).`,
        );
        await tour(plugin);
      } finally {
        await plugin.close();
      }
    } finally {
      await robot.stop();
    }
    return 0;
  },
};
