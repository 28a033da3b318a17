import type { Metrics, Reading } from '../../host/metrics/Metrics.js';
import type { Client } from './Client.js';

const EACH_CLIENT: ['counter' | 'gauge', string, string, (client: Client) => number][] = [
  ['counter', 'messages_sent', 'Messages and replies sent to it', ({ output }): number => output.counts.sent],
  ['counter', 'sent_bytes', 'Bytes sent to it, before any deflate', ({ output }): number => output.counts.bytes],
  [
    'counter',
    'messages_dropped',
    'Messages dropped because it reads too slowly',
    ({ output }): number => output.counts.dropped,
  ],
  ['counter', 'failures', 'Its ops that failed', ({ failures }): number => failures],
  ['gauge', 'queued_bytes', 'Output that waits for it', ({ output }): number => output.queuedBytes],
];

export function exposeClients(metrics: Metrics, clients: ReadonlySet<Client>): void {
  metrics.expose('gauge', 'rosbridge_clients', 'Connected rosbridge clients', (): number => clients.size);
  for (const [kind, name, description, read] of EACH_CLIENT)
    metrics.expose(kind, `rosbridge_client_${name}`, description, (): Reading =>
      [...clients].map((client): [{ client: string }, number] => [{ client: client.name }, read(client)]),
    );
}
