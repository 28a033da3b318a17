import { diagnose } from './doctor/diagnose.js';
import { diagnoseRemote } from './doctor/diagnoseRemote.js';
import { printable, report } from './print.js';
import { remoteSettingsOf } from './remoteFlags.js';
import { settingsOf, withCommonOptions, withSpawnedPlugin } from './withPlugin.js';

export const command = withCommonOptions({
  usage: 'doctor',
  about:
    'Says which ROS, RMW and domain are in use, and looks for the usual faults. The exit code is 1 if it finds one.',
  example: 'doctor --settings agent-settings.json',
  async run(flags): Promise<number> {
    const remote = remoteSettingsOf(flags);
    const settings = settingsOf(flags);
    const diagnosis = await (remote
      ? diagnoseRemote(remote)
      : diagnose(settings, (work): Promise<void> => withSpawnedPlugin(settings, work)));
    const { rosDistro, prefix, rmw, domain, discovery, nodes, link, findings } = diagnosis;
    report(flags, diagnosis, (): string[][] => [
      ['ROS', rosDistro === undefined ? (remote ? 'unknown' : 'none') : `${rosDistro} in ${prefix ?? ''}`],
      ['RMW', rmw ?? 'unknown'],
      ['Domain', domain],
      ['Discovery', discovery ?? 'unknown'],
      ['Other nodes', nodes ? nodes.join(', ') || 'none' : 'unknown'],
      ...(link ? [['Link', `${link.roundTripMs} ms there and back${link.readOnly ? ', read-only' : ''}`]] : []),
    ]);
    const hasFault = findings.some(({ severity }): boolean => severity === 'fault');
    if (!flags.has('json')) {
      for (const { severity, problem, remedy } of findings)
        console.log(
          `\n${severity === 'fault' ? 'FAULT' : 'Note '}  ${printable(problem)}\n       ${printable(remedy)}`,
        );
      if (!hasFault) console.log('\nNo fault was found.');
    }
    return hasFault ? 1 : 0;
  },
});
