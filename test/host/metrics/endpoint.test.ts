import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { ROOT } from '../../support/Agent.ts';
import { freePort } from '../../support/Broker.ts';
import { Child } from '../../support/Child.ts';
import { withMetrics, portOf } from '../../support/metrics.ts';
import { until } from '../../support/until.ts';
import { test } from '../../support/world.ts';

test('a real Prometheus finds the plugin through its file, which goes when it stops', async ({ world }) => {
  const agent = await world.agent(withMetrics(world));
  const file = join(world.folder, 'sd/r1.json');
  await until(() => existsSync(file));
  const config = readFileSync(join(ROOT, 'examples/prometheus.yml'), 'utf8')
    .replace('/var/run/inorbit-metrics', join(world.folder, 'sd'))
    .replace('15s', '200ms');
  const address = `127.0.0.1:${await freePort()}`;
  world.adopt(
    new Child('prometheus', [
      `--config.file=${world.file('prometheus.yml', config)}`,
      `--storage.tsdb.path=${world.folder}/data`,
      `--web.listen-address=${address}`,
    ]),
  );
  const query = () =>
    fetch(`http://${address}/api/v1/query?query=ros2_plugin_up`)
      .then(async (reply) => (await reply.json()).data.result[0])
      .catch(() => undefined);
  expect(await until(query)).toMatchObject({
    metric: { instance: `127.0.0.1:${await portOf(agent)}` },
    value: [expect.any(Number), '1'],
  });
  expect([await agent.end(), existsSync(file)]).toEqual([0, false]);
});

test('promtool accepts the examples, and the alerts fire when they should', () => {
  const promtool = (...args) => execFileSync('promtool', args, { cwd: ROOT, encoding: 'utf8' });
  expect(promtool('check', 'config', 'examples/prometheus.yml')).toContain('11 rules found');
  expect(promtool('test', 'rules', 'test/fixtures/alerts.test.yml')).toContain('SUCCESS');
});

test('works on when the port is taken', async ({ world }) => {
  const port = await portOf(await world.agent(withMetrics(world)));
  const second = await world.agent(withMetrics(world, { bind_port: port, connector_id: 'r2' }));
  await until(() => second.stderr.includes('set metrics.bind_port'));
  expect(await second.request('topics/list')).toHaveProperty('topics');
  expect(existsSync(join(world.folder, 'sd/r2.json'))).toBe(false);
});

test('loads OpenTelemetry only when metrics are on', async ({ world }) => {
  const probe = world.file(
    'probe.cjs',
    `process.on('exit', () => console.error('loaded:', Object.keys(require.cache).some((path) => path.includes('@opentelemetry'))));`,
  );
  for (const [settings, isLoaded] of [
    [{}, false],
    [withMetrics(world), true],
  ]) {
    const agent = await world.agent(settings, { NODE_OPTIONS: `--require=${probe}` });
    await agent.end();
    expect(agent.stderr).toContain(`loaded: ${isLoaded}`);
  }
});
