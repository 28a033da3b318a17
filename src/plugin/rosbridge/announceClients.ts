import { messageOf } from '../../protocol/errors.js';
import { absoluteName } from '../../protocol/rosNames.js';
import type { Client } from './Client.js';
import type { RosSide } from './Session.js';

const LATCHED = { durability: 'transient_local', depth: 1 } as const;

/** Publishes rosbridge's two topics. The second has a type of rosbridge's own, so it needs that to be installed. */
export function announceClients({ ros, publishers, log }: RosSide, clients: Client[], isFirst = false): void {
  const publish = async (name: string, type: string, payload: Record<string, unknown>): Promise<void> => {
    const topic = absoluteName(name, ros.namespace);
    if (!ros.guard.mayRead(topic) || !ros.packages.hasTypeSupport(type.replace(/\/.*/, ''))) return;
    if (isFirst) publishers.hold(topic, type, LATCHED);
    await publishers.publish({ topic, type, payload, qos: LATCHED, requester: 'plugin' });
  };
  const listed = clients.map(({ name, connectedAt }): object => ({
    ip_address: name.replace(/:\d+$|[[\]]/g, ''),
    connection_time: { sec: Math.floor(connectedAt / 1000), nanosec: (connectedAt % 1000) * 1e6 },
  }));
  Promise.all([
    publish('client_count', 'std_msgs/Int32', { data: clients.length }),
    publish('connected_clients', 'rosbridge_msgs/ConnectedClients', { clients: listed }),
  ]).catch((error: unknown): void =>
    log.warn(`The count of rosbridge's clients could not be published. ${messageOf(error)}`),
  );
}
