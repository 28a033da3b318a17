import { codeOf } from '../../base/values.js';
import type { Logger } from '../../host/logging/logger.js';
import type { MqttLink } from '../../mqtt/MqttLink.js';
import { messageOf } from '../../protocol/errors.js';
import { Spool } from './spool/Spool.js';
import type { UplinkSettings } from './uplinkSettings.js';

/** A spool that cannot be opened must not take the robot off the air, so the uplink then runs without it. */
export async function startSpool(
  { spool: settings, maxBacklogBytes }: UplinkSettings,
  link: MqttLink,
  log: Logger,
): Promise<Spool | undefined> {
  if (!settings) return undefined;
  try {
    const spool = await Spool.open(settings, maxBacklogBytes, (...loss): void => link.losses.report(...loss));
    log.info({ spooled: spool.count }, `The spool in ${settings.directory} has ${spool.count} messages to send.`);
    link.useStore(spool);
    return spool;
  } catch (error) {
    const remedy = ['EACCES', 'EROFS'].includes(String(codeOf(error)))
      ? ' Choose a directory that the agent may write. For its service, that is one below /var/lib/rocos-agent-plugin-ros2.'
      : '';
    link.losses.report(0, 'spool', `The spool in ${settings.directory} is not used: ${messageOf(error)}.${remedy}`);
    return undefined;
  }
}
