import { PROGRAM } from '../environment/locations.js';
import { setUp } from '../setup/setUp.js';
import type { Command } from './flags.js';

export const command: Command = {
  help: `
Usage: ${PROGRAM} setup [--embedded jazzy|kilted]

Builds the ROS addon for the ROS 2 on LD_LIBRARY_PATH or in /opt/ros. If there is none, it first installs the embedded
one in your cache folder. It is safe to repeat and to interrupt.

  --embedded DISTRO   install that embedded ROS even if you have your own

Example:
  LD_LIBRARY_PATH=/opt/ros/humble/lib ${PROGRAM} setup
`,
  values: ['embedded'],
  async run(flags): Promise<number> {
    const { distro, prefix } = await setUp(flags.text('embedded'));
    console.error(`Ready: ROS 2 ${distro} in ${prefix}`);
    return 0;
  },
};
