import { findAddon, findRos } from '../host/environment/findRos.js';
import { DemoRobot, demoSettings } from './demo/DemoRobot.js';
import { practiceShell } from './demo/practiceShell.js';
import { tour } from './demo/tour.js';
import { UsageError } from './flags.js';
import { setUp } from './setup/setUp.js';
import { view, VIEW_FLAGS } from './view.js';
import { settingsOf, withCommonOptions, withSpawnedPlugin } from './withPlugin.js';

export const command = withCommonOptions({
  usage: 'demo [--view | --shell]',
  about: `
Starts a simulated robot and the plugin, shows a short exchange with them, and ends. It sets itself up if need be.
It stays on this host, in a ROS domain of its own, so that its commands cannot reach a real robot.`,
  options: `
  --view            open the viewer on it, and keep running; takes the options of the view command
  --shell           open a shell in which the other commands reach it, to try the manual's examples`,
  example: 'demo --view',
  values: VIEW_FLAGS.values,
  switches: ['view', 'shell', ...VIEW_FLAGS.switches],
  async run(flags): Promise<number> {
    if (flags.has('view') && flags.has('shell')) throw new UsageError('Give --view or --shell, not both.');
    const given = settingsOf(flags);
    Object.assign(process.env, given.envVariables);
    const found = findRos(process.env);
    const install = found && findAddon(found.distro) !== undefined ? found : await setUp();
    const settings = demoSettings(given, install);
    const robot = await DemoRobot.start(install, settings.envVariables);
    try {
      if (flags.has('view')) await view(settings, flags);
      else if (flags.has('shell')) await practiceShell(settings.envVariables);
      else await withSpawnedPlugin(settings, (plugin): Promise<void> => tour(plugin, flags.has('json')));
    } finally {
      await robot.stop();
    }
    return 0;
  },
});
