import { request } from 'node:http';
import { WebSocket } from 'ws';
import { addressOf, open } from '../../support/browser.ts';
import { range, until } from '../../support/until.ts';
import { ros, test } from '../../support/world.ts';

/** How many of the canvas's pixels have this colour of the light theme. */
const pixelsOf = (page, hex) =>
  page
    .locator('canvas')
    .first()
    .evaluate(
      (canvas, rgb) => {
        const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
        const isNear = (at) =>
          data[at + 3] > 200 && rgb.every((value, index) => Math.abs(data[at + index] - value) < 4);
        return Array.from({ length: data.length / 4 }).filter((_item, pixel) => isNear(4 * pixel)).length;
      },
      [...Buffer.from(hex, 'hex')],
    );
const COLOURS_BY_LAYER = { Map: '707a8c', Pose: '2461d9', Path: '17794a', Scan: 'e2572b' };

test('shows the demo robot: fields, a URI to copy, a plot, the camera, the map and the frames', async ({
  world,
  expect,
}) => {
  const demo = world.command(['demo', '--view'], { PATH: process.env.PATH, HOME: process.env.HOME });
  const { page, faults, pick, shows } = await open(world, await addressOf(demo));
  await pick('/battery');
  await shows(/^[1-3]\.\d Hz$/);
  await shows(/^0\.[3-9] kB\/s$|^1\.\d kB\/s$/);
  await shows('reliable, volatile');
  await page.getByRole('checkbox', { name: 'voltage', exact: true }).check();
  await page.getByLabel('Interval').selectOption('1s');
  await page.getByRole('button', { name: 'Copy' }).click();
  await expect
    .poll(() => page.evaluate(() => navigator.clipboard.readText()))
    .toBe('/plugin_ros/battery?int=1s&fields=voltage');
  await page.getByLabel('Plot voltage').click();
  await expect.poll(() => pixelsOf(page, '2461d9')).toBeGreaterThan(10);

  await page.getByLabel('Search').fill('');
  await page.getByRole('link', { name: 'Map', exact: true }).click();
  await page.getByLabel('Forward').focus();
  await page.keyboard.down('w');
  await expect.poll(() => pixelsOf(page, COLOURS_BY_LAYER.Path)).toBeGreaterThan(40);
  await page.keyboard.up('w');
  for (const [layer, colour] of Object.entries(COLOURS_BY_LAYER).reverse()) {
    await expect.poll(() => pixelsOf(page, colour), { message: layer }).toBeGreaterThan(10);
    await page.getByRole('combobox', { name: layer }).selectOption('');
    await expect.poll(() => pixelsOf(page, colour), { message: layer }).toBe(0);
  }
  await expect.poll(() => page.locator('img').evaluate((image) => image.naturalWidth)).toBeGreaterThan(0);
  await page.getByRole('link', { name: 'Transforms' }).click();
  await page.locator('li li', { hasText: 'base_link' }).first().waitFor();

  await pick('/halt');
  await page.getByLabel('data', { exact: true }).fill('perhaps');
  await page.getByRole('button', { name: 'Call' }).click();
  await page.locator('tr:has([aria-invalid=true])').getByText('perhaps').waitFor();
  await page.getByLabel('data', { exact: true }).fill('false');
  await page.keyboard.press('Enter');
  await shows('"success":true');
  expect(faults).toEqual([]);
  expect(await demo.kill('SIGTERM')).toBe(0);
  // It prints the record of its writes, and nothing else.
  expect(demo.stderr).toMatch(/drive started[^]*drive ended[^]*\/halt/);
  expect(demo.stderr.split('\n').filter((line) => line && !line.includes('viewer:1@'))).toEqual([]);
});

test('publishes, drives only while a key is held, and cancels a goal', async ({ world, expect }) => {
  const peer = await world.peer();
  await peer.listen('/cmd_vel', 'geometry_msgs/Twist');
  await peer.do('serve_fibonacci', { name: '/count', step: 0.2 });
  const { page, pick, shows } = await open(world, await addressOf(world.command(['view'])));
  const sent = [];
  page.on('websocket', (socket) => socket.on('framesent', ({ payload }) => sent.push(JSON.parse(payload))));
  await page.reload();
  await pick('/cmd_vel');
  await page.getByLabel('linear.y', { exact: true }).last().fill('0.5');
  await page.getByRole('button', { name: 'Publish' }).click();
  expect((await peer.received('/cmd_vel'))[0].linear.y).toBe(0.5);
  await page.getByLabel('Forward').focus();
  await page.keyboard.down('w');
  expect((await peer.received('/cmd_vel', 4)).some(({ linear }) => linear.x === 0.25)).toBe(true);
  await page.keyboard.up('w');
  await until(() => peer.seen('/cmd_vel').at(-1).payload.linear.x === 0);
  expect(sent.find(({ params }) => params?.payload?.linear?.x > 0).params.deadman).toBe(400);
  expect(sent.filter(({ method, token }) => method === 'publish' && !token)).toEqual([]);

  await pick('/count');
  await page.getByLabel('order').fill('40');
  await page.getByRole('button', { name: 'Send goal' }).click();
  await shows('Feedback:');
  await page.getByRole('button', { name: 'Cancel' }).click();
  await shows(/canceled|cancelled/);
});

test('two tabs drive one at a time, and the one that is replaced is told', async ({ world, expect }) => {
  const peer = await world.peer();
  await peer.listen('/cmd_vel', 'geometry_msgs/Twist');
  const agent = world.referenceAgent({ id: 'plugin' }, { id: 'viewer', settings: { requireToken: true } });
  const tabs = [await open(world, await addressOf(agent)), await open(world, await addressOf(agent))];
  for (const { pick } of tabs) await pick('/cmd_vel');
  const hold = async ({ page }, key) => {
    await page.getByLabel('Forward').focus();
    await page.keyboard.down(key);
  };
  const speedNow = () => peer.seen('/cmd_vel').at(-1)?.payload.linear.x;
  await hold(tabs[0], 'w');
  await until(() => speedNow() === 0.25);
  await hold(tabs[1], 's');
  await tabs[1].shows(/is being driven by viewer:1/);
  await tabs[1].page.keyboard.up('s');
  await tabs[1].page.getByLabel('Take over').check();
  await hold(tabs[1], 's');
  await tabs[0].shows(/viewer:2.* has taken over/);
  await until(() => speedNow() === -0.25);
  expect(await tabs[1].page.getByLabel('Take over').isChecked()).toBe(false);
});

test('shows markup as text, recovers when the plugin restarts, and lets go when the tab closes', async ({
  world,
  expect,
}) => {
  const [peer, markup] = [await world.peer(), '<img src=x onerror=alert(1)>'];
  const talker = await peer.advertise('/talk', 'std_msgs/String');
  await talker.stream({ hz: 10, payload: { data: markup } });
  const agent = world.referenceAgent({ id: 'plugin', settings: {} }, { id: 'viewer', settings: { readOnly: true } });
  const { page, faults, shows } = await open(world, await addressOf(agent), '#topic:/plugin_ros/talk', {
    viewport: { width: 380, height: 700 },
  });
  await shows(markup);
  expect(await page.locator('img').count()).toBe(0);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(380);
  await talker.destroy();
  process.kill(agent.pids()[0], 'SIGTERM');
  const next = await peer.advertise('/talk', 'std_msgs/String');
  await until(() => agent.pids().length === 2);
  await next.stream({ hz: 10, payload: { data: 'back again' } });
  await shows('back again');
  await page.close();
  await next.matched(0);
  expect(faults).toEqual([]);
});

test('in the dark, shows a topic’s problem with its remedy, what a topic lost, and frames that are sent one by one', async ({
  world,
  expect,
}) => {
  const peer = await world.peer();
  await peer.advertise('/wheel', 'bridge_test_msgs/Wheel');
  const [tf, numbers] = [
    await peer.advertise('/tf', 'tf2_msgs/TFMessage'),
    await peer.advertise('/n', 'std_msgs/Int32'),
  ];
  const envVariables = { LD_LIBRARY_PATH: ros.libraryFolders.join(':') };
  const agent = world.referenceAgent({ id: 'plugin', settings: { envVariables } }, { id: 'viewer', settings: {} });
  const { page, pick, shows } = await open(world, await addressOf(agent), '', { colorScheme: 'dark' });
  expect(await page.evaluate('getComputedStyle(document.body).backgroundColor')).toBe('rgb(18, 22, 28)');
  await page.getByRole('link', { name: /wheel.*problem/ }).click();
  await shows(/bridge_test_msgs.*LD_LIBRARY_PATH/);

  await pick('/n');
  await numbers.matched();
  const dropped = page.locator('dt:text("Dropped") + dd');
  await expect.poll(() => dropped.textContent()).toBe('0');
  await until(async () => {
    process.kill(agent.pids()[0], 'SIGSTOP');
    await numbers.publish(...range(3000).map((data) => ({ data })));
    process.kill(agent.pids()[0], 'SIGCONT');
    return Number(await dropped.textContent()) > 0;
  });

  await page.getByLabel('Search').fill('');
  await page.getByRole('link', { name: 'Transforms' }).click();
  await tf.matched();
  const edges = ['arm', 'hand', 'finger'].map((child) => ({
    transforms: [{ header: { frame_id: 'base' }, child_frame_id: child }],
  }));
  await tf.publish(...edges);
  await expect.poll(() => page.locator('li li strong').allTextContents()).toEqual(['arm', 'finger', 'hand']);
});

test('finds one of 1000 topics from the keyboard, and reads only that one', async ({ world, expect }) => {
  const peer = await world.peer();
  const talkers = await Promise.all(
    range(1000).map((index) => peer.advertise(`/zone${index % 10}/t${index}`, 'std_msgs/Int32')),
  );
  await talkers[776].stream({ hz: 10, payload: { data: 424_242 } });
  const { page, shows } = await open(world, await addressOf(world.command(['view'])));
  await expect
    .poll(() => page.locator('summary:has-text("zone") small').allTextContents())
    .toEqual(range(10).map(() => '100'));
  await page.keyboard.press('/');
  await page.keyboard.type('t777');
  await page.keyboard.press('Enter');
  await shows('424242');
  const matched = await Promise.all(talkers.map(({ id }) => peer.do('matched', { id })));
  expect(matched.filter(Boolean)).toEqual([1]);
});

test('admits only its own page with the token, and refuses writes when it is read-only', async ({ world, expect }) => {
  const address = await addressOf(world.command(['view', '--read-only']));
  const get = (url, headers) =>
    new Promise((resolve) => request(url, { headers }, (reply) => resolve(reply.resume())).end());
  const socket = (url, options) =>
    new Promise((resolve) => {
      const made = new WebSocket(`${url.replace('http', 'ws')}rpc`, options);
      made.on('open', () => resolve(made)).on('error', () => resolve('refused'));
    });
  expect((await get(address)).headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'self';/);
  for (const [url, headers] of [
    [new URL('/wrong/', address).href],
    [address, { Host: 'other.example' }],
    [address, { Origin: 'http://other.example' }],
  ])
    expect([(await get(url, headers)).statusCode, await socket(url, { headers })]).toEqual([403, 'refused']);
  expect((await get(`${address}protocol/..%2F..%2Fpackage.json`)).statusCode).toBe(404);
  const tab = await socket(address);
  world.defer(() => tab.terminate());
  let heard = '';
  tab.on('message', (data) => (heard += data));
  tab.send(
    JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'publish', params: { uri: '/plugin_ros/cmd_vel', payload: {} } }),
  );
  await expect.poll(() => heard).toContain('read-only');
});

test("shows the frames of the plugin's own robot, and of another when that is chosen", async ({ world, expect }) => {
  const peer = await world.peer();
  for (const robot of ['a', 'r1']) {
    const transforms = [{ header: { frame_id: 'map' }, child_frame_id: `base_of_${robot}` }];
    await (await peer.advertise(`/${robot}/tf`, 'tf2_msgs/TFMessage')).stream({ hz: 10, payload: { transforms } });
  }
  const { page } = await open(world, await addressOf(world.command(['view'], { ROS_NAMESPACE: 'r1' })));
  await page.getByRole('link', { name: 'Transforms' }).click();
  const frames = () => page.locator('li li strong').allTextContents();
  await expect.poll(frames).toEqual(['base_of_r1']);
  await page.getByRole('combobox', { name: 'Transforms' }).selectOption('/a/tf');
  await expect.poll(frames).toEqual(['base_of_a']);
});
