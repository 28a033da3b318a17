import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { ROOT } from '../../support/Agent.ts';
import { Broker, freePort } from '../../support/Broker.ts';
import { withMetrics } from '../../support/metrics.ts';
import { uplink } from '../../support/remote.ts';
import { until } from '../../support/until.ts';
import { test } from '../../support/world.ts';

test('a plugin and an uplink with the same metrics block are both scraped, and a crash is counted', async ({
  world,
}) => {
  const [broker, port] = [await Broker.start(world), await freePort(2)];
  const block = withMetrics(world, { bind_port: port });
  const agent = world.referenceAgent(uplink(broker, block), { id: 'plugin', settings: block });
  const folder = join(world.folder, 'sd');
  await until(
    () =>
      agent.stderr.match(/Serving metrics/g)?.length === 2 &&
      readdirSync(folder).filter((name) => name.endsWith('.json')).length === 2,
  );
  const scrape = async (name) => {
    const [{ targets }] = JSON.parse(readFileSync(join(folder, name), 'utf8'));
    return (await fetch(`http://${targets[0]}/metrics`)).text();
  };
  expect(await scrape('r1.json')).toContain('\nros2_plugin_up 1');
  expect(agent.stderr).toContain(`so mqtt gets ${port + 1}`);
  const failures = (count) => `\ninorbit_connector_ros2_agent_plugin_failures_total{plugin="plugin_ros"} ${count}`;
  const text = await scrape('r1-mqtt.json');
  expect(text).toContain(failures(0));
  for (const name of readFileSync(join(ROOT, 'examples/prometheus-alerts.yml'), 'utf8').match(/inorbit_connector_\w+/g))
    expect(text).toContain(`# TYPE ${name} `);
  process.kill(await until(() => agent.pids()[0]), 'SIGKILL');
  await until(async () => (await scrape('r1-mqtt.json')).includes(failures(1)));
});
