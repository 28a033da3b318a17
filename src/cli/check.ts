import { readPluginSettings } from '../host/settings/pluginSettings.js';
import { messageOf } from '../protocol/errors.js';
import { type Checked, checkFile } from './checkFormats.js';
import { UsageError } from './flags.js';
import { leafRows } from './leafRows.js';
import { printable, printJson, report } from './print.js';
import { startFaults } from './startFaults.js';
import { withCommonOptions, settingsOf } from './withPlugin.js';

export const command = withCommonOptions({
  usage: 'check FILE',
  about: `
Checks an agent-settings.json, a streams config or a republisher config, and prints it as it is understood.
It needs no ROS. If this computer has one, types and fields are checked too, and each plugin is
started for a moment, with discovery off.
The exit code is 1 if anything in it is wrong.`,
  example: 'check agent-settings.json',
  words: ['[FILE]'],
  async run(flags): Promise<number> {
    const file = flags.words[0] ?? flags.text('settings');
    if (file === undefined) throw new UsageError('FILE is missing.');
    let checked: Checked;
    try {
      checked = checkFile(file, flags.words.length > 0 ? settingsOf(flags) : readPluginSettings({}, []));
    } catch (error) {
      if (flags.has('json')) printJson({ errors: [messageOf(error)] });
      throw error;
    }
    const { plugins = [], ...shown } = checked;
    for (const settings of plugins) {
      const { errors, warnings } = await startFaults(settings);
      checked.errors.push(...errors.map((error): string => `${settings.name}: ${error}`));
      checked.warnings.push(...warnings.map((warning): string => `${settings.name}: ${warning}`));
    }
    report(flags, shown, (): string[][] => [['format', checked.format], ...leafRows(checked.config)]);
    for (const warning of checked.warnings) console.error(printable(`Warning: ${warning}`));
    for (const error of checked.errors) console.error(printable(`Error: ${error}`));
    return checked.errors.length > 0 ? 1 : 0;
  },
});
