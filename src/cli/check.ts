import { dirname, resolve } from 'node:path';
import { planAgent } from '../agent/agentPlan.js';
import { messageOf } from '../protocol/errors.js';
import { readTextFile } from '../settings/readTextFile.js';
import { COMPONENT_KINDS } from './componentKinds.js';
import { UsageError } from './flags.js';
import { leafRows } from './leafRows.js';
import { printable, printJson, report } from './print.js';
import { forPeople } from './withPlugin.js';

interface Checked {
  format: string;
  config: unknown;
  warnings: string[];
  /** Entries that would be disabled. */
  errors: string[];
}

function checkAgentSettings(text: string, folder: string): Checked {
  const { plugins, othersByKey, warnings } = planAgent(text, folder, COMPONENT_KINDS);
  const components = [
    ...plugins.map((settings): unknown => ({ id: 'plugin', settings })),
    ...[...othersByKey.values()].map(({ id, shown }): unknown => ({ id, settings: shown })),
  ];
  return { format: 'agent-settings', config: { components }, warnings, errors: [] };
}

function checkFile(path: string): Checked {
  return readTextFile(path, (text): Checked => checkAgentSettings(text, dirname(resolve(path))));
}

export const command = forPeople({
  usage: 'check FILE',
  about: `
Checks an agent-settings.json without starting ROS, and prints it as it is understood, with the defaults filled in.
The exit code is 1 if anything in it is wrong.`,
  example: 'check agent-settings.json',
  words: ['[FILE]'],
  run(flags): number {
    const file = flags.words[0] ?? flags.text('settings');
    if (file === undefined) throw new UsageError('FILE is missing.');
    let checked: Checked;
    try {
      checked = checkFile(file);
    } catch (error) {
      if (flags.has('json')) printJson({ errors: [messageOf(error)] });
      throw error;
    }
    report(flags, checked, (): string[][] => [['format', checked.format], ...leafRows(checked.config)]);
    for (const warning of checked.warnings) console.error(printable(`Warning: ${warning}`));
    for (const error of checked.errors) console.error(printable(`Error: ${error}`));
    return checked.errors.length > 0 ? 1 : 0;
  },
});
