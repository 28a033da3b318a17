import type { ConnectorMeter } from '../../connector/ConnectorMetrics.js';
import type { Plugins } from '../Plugins.js';
import type { Spool } from './spool/Spool.js';

/** A plugin that keeps crashing cannot tell of it itself. Returns the function that stops the counting. */
export function addUplinkMetrics(meter: ConnectorMeter, plugins: Plugins, spool: Spool | undefined): () => void {
  const failures = meter.createCounter('plugin_failures', { description: 'Plugins that died, hung or did not start' });
  const countFailure = (plugin: string): void => failures.add(1, { plugin });
  for (const { name } of plugins.all()) failures.add(0, { plugin: name });
  plugins.on('failed', countFailure);
  meter
    .createObservableGauge('spool_bytes', { description: 'The size of the spool on its disk' })
    .addCallback((result): void => result.observe(spool?.bytes ?? 0));
  meter
    .createObservableGauge('spool_messages', { description: 'Forwarded messages that the broker has yet to confirm' })
    .addCallback((result): void => result.observe(spool?.count ?? 0));
  return (): void => void plugins.off('failed', countFailure);
}
