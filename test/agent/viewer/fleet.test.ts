import { join } from 'node:path';
import { ROOT } from '../../support/Agent.ts';
import { Broker } from '../../support/Broker.ts';
import { addressOf, open } from '../../support/browser.ts';
import { Child } from '../../support/Child.ts';
import { speedsAt, TWIST } from '../../support/driving.ts';
import { PLUGIN, remoteClient, uplink } from '../../support/remote.ts';
import { until } from '../../support/until.ts';
import { test } from '../../support/world.ts';

const ODD = '<b>r3 &?%';
const rowOf = (page, id) =>
  page.getByRole('row').filter({ has: page.getByRole('rowheader', { name: id, exact: true }) });
const cellsOf = (page, id) => rowOf(page, id).getByRole('cell').allTextContents();

test('lists three robots, opens and drives one, and shows when and where another was last seen', async ({
  world,
  expect,
}) => {
  const [broker, peer] = await Promise.all([Broker.start(world), world.peer(), world.demoRobot()]);
  await peer.listen('/cmd_vel', TWIST);
  const start = (robotId) =>
    world.referenceAgent(
      PLUGIN,
      uplink(broker, { robotId, poseTopic: '/odom', allowRemoteControl: true, requireToken: true }),
    );
  const [first, second] = ['r1', 'r2', ODD].map(start);
  await (await broker.client()).first('robots/r2/last_seen', ({ pose }) => pose);
  await second.kill('SIGKILL');

  const { page, faults, pick, shows } = await open(
    world,
    await addressOf(world.command(['view', '--broker', broker.url])),
  );
  for (const id of ['r1', ODD])
    await expect.poll(() => cellsOf(page, id)).toEqual(['Online', 'now', '0.00, 0.00, 0° in odom', '0', '']);
  await expect
    .poll(() => cellsOf(page, 'r2'))
    .toEqual(['Offline', expect.stringMatching(/^\d+ s ago$/), '0.00, 0.00, 0° in odom', '0', '']);
  await shows('2 of 3 online');
  await page.getByRole('link', { name: 'r2' }).click();
  await page.getByText('The robot "r2" is offline').waitFor();
  await page.getByRole('link', { name: 'Robots' }).click();
  await page.getByRole('link', { name: ODD }).click();
  await pick('/battery');
  await shows('voltage');

  await page.goto(new URL('robot?id=r1', page.url()).href);
  await pick('/cmd_vel');
  await page.getByRole('button', { name: 'Forward' }).hover();
  await page.mouse.down();
  await until(() => speedsAt(peer).some((x) => x > 0));
  await page.mouse.up();
  await until(() => speedsAt(peer).at(-1) === 0);

  await pick('/camera/image');
  const picture = () => page.getByRole('main').locator('img').getAttribute('src');
  await expect.poll(picture).toContain('data:image/jpeg');
  first.process.kill('SIGSTOP');
  await page.getByText(/has not answered for \d s/).waitFor();
  await first.kill('SIGKILL');
  start('r1');
  await page
    .getByRole('main')
    .locator('img')
    .evaluate((image) => image.removeAttribute('src'));
  await remoteClient(world, broker);
  await page
    .getByRole('main')
    .locator('img')
    .evaluate((image) => image.removeAttribute('src'));
  await expect.poll(picture).toContain('data:image/jpeg');
  expect(faults).toEqual([]);
});

test('lists 200 robots, also where nothing is retained, and can be read-only', async ({ world, expect }) => {
  const [broker] = await Promise.all([Broker.start(world, { more: 'retain_available false' }), world.demoRobot()]);
  world.adopt(
    new Child(process.execPath, [join(ROOT, 'examples/fleet.js'), '199'], { env: { INORBIT_MQTT__URL: broker.url } }),
  );
  world.referenceAgent(PLUGIN, uplink(broker, { allowRemoteControl: true }));
  await remoteClient(world, broker);
  const { page, faults, shows } = await open(
    world,
    await addressOf(world.command(['view', '--broker', broker.url, '--read-only'])),
  );
  await shows('200 of 200 online');
  expect((await page.getByRole('rowheader').allTextContents()).slice(0, 4)).toEqual(['r1', 'sim-1', 'sim-2', 'sim-3']);
  await page.getByLabel('Search').fill('sim-19');
  expect([await page.getByRole('rowheader').count(), await page.getByRole('link').count()]).toEqual([11, 0]);
  await page.getByLabel('Search').fill('');
  await page.getByRole('link', { name: 'r1' }).click();
  await page.getByText('read-only').waitFor();
  const refusal = await page.evaluate(
    () =>
      new Promise((resolve) => {
        const socket = new globalThis.WebSocket(new URL('rpc?id=r1', globalThis.location.href.replace('http', 'ws')));
        socket.onopen = () =>
          socket.send('{"jsonrpc":"2.0","id":1,"method":"call","params":{"uri":"/plugin_ros/halt"}}');
        socket.onmessage = ({ data }) => resolve(data);
      }),
  );
  expect([refusal, faults]).toEqual([expect.stringContaining('read-only'), []]);
});
