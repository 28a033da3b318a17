import { pino } from 'pino';
import { readBrokerSettings } from '../../dist/mqtt/brokerSettings.js';
import { MqttLink } from '../../dist/mqtt/MqttLink.js';

/** The MQTT session of a robot `r1`, in this process. `logged` is its log. */
export function robotLink(world, settings) {
  const lines = [];
  const log = pino({}, { write: (line) => lines.push(JSON.parse(line).msg) });
  const will = { topic: 'state', payload: '{}' };
  const link = new MqttLink(readBrokerSettings(settings, world.folder, ''), 'robots/r1', will, log);
  world.defer(() => link.close());
  return Object.assign(link, { logged: () => lines.join('\n') });
}

export const padded = (index, bytes) => JSON.stringify({ index, padding: 'x'.repeat(bytes) });
