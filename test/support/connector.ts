import { pino } from 'pino';
import { Connector, readConnectorConfig } from '../../dist/connector/index.js';

export const fleetOf = (...ids) => ids.map((id) => ({ robot_id: id }));

/** A connector for the robot `a`, in this process. It has yet to be started. */
export function connect(world, broker, hooks, more = {}) {
  const written = { connector_type: 'test', update_freq: 50, fleet: fleetOf('a'), mqtt: { url: broker.url }, ...more };
  const connector = new Connector(readConnectorConfig(written, world.folder), {
    log: pino({ level: 'silent' }),
    ...hooks,
  });
  world.defer(() => connector.stop());
  return connector;
}
