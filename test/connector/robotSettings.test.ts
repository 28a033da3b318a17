import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect } from 'vitest';
import { Broker } from '../support/Broker.ts';
import { connect, fleetOf } from '../support/connector.ts';
import { until } from '../support/until.ts';
import { test } from '../support/world.ts';

function isBeingRead(file) {
  return readdirSync('/proc').some((pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes(file);
    } catch {
      return false;
    }
  });
}

test('a robot logs in as its own user, and again when that changes', async ({ world }) => {
  const broker = await Broker.start(world, { password: 'secret' });
  world.file('password', 'secret\n');
  const mqtt = { url: broker.url, username: 'fleet', password: 'wrong', clientId: 'thing-{robotId}' };
  const own = { robot_id: 'a', username: 'robot', passwordFile: 'password' };
  const connector = connect(world, broker, {}, { mqtt, fleet: [own, { robot_id: 'b', password: 'for its own API' }] });
  await connector.start();
  await until(
    () => /as thing-a .*u'robot'/.test(broker.child.stderr) && broker.child.stderr.includes('not authorised'),
  );
  const before = connector.robot('a');
  await connector.updateFleet([own, { robot_id: 'b', username: 'robot', password: 'secret' }]);
  await until(() => connector.robot('b').link.isConnected);
  expect(connector.robot('a')).toBe(before);
});

test.for([
  [{ clientId: 'one' }, '{robotId}'],
  [{ certFile: 'api.pem' }, 'mqtts'],
  [{ username: 'admin', password: 1234 }, 'quotes'],
  [{ username: '' }, 'username'],
])('%j on each robot is a warning, since it may be meant for something else', async ([own, said], { world }) => {
  const fleet = fleetOf('a', 'b').map((robot) => ({ ...robot, ...own }));
  const broker = await Broker.start(world);
  const connector = connect(world, broker, {}, { fleet });
  expect(connector.config.warnings[0]).toContain(said);
  await connector.start();
  await until(() => ['a', 'b'].every((id) => broker.child.stderr.includes(`as robots/${id}`)));
});

test('a camera whose file cannot be looked at says so', async ({ world }) => {
  const broker = await Broker.start(world);
  symlinkSync('loop', join(world.folder, 'loop'));
  const app = await broker.client();
  await connect(world, broker, {}, { fleet: [{ robot_id: 'a', cameras: [{ video_url: 'loop' }] }] }).start();
  await app.first('robots/a/state');
  await app.send('robots/a/camera_requests', {});
  expect((await app.first('robots/a/camera_problems')).problem).toContain('symbolic links');
});

test("a robot's cameras are read and published only on demand, and one that fails says so", async ({ world }) => {
  const [broker, video] = [await Broker.start(world), join(world.folder, 'video.avi')];
  execFileSync('ffmpeg', ['-loglevel', 'error', '-f', 'lavfi', '-i', 'testsrc=size=320x240:duration=1', video]);
  const { port } = await Broker.create(world);
  const cameras = [
    { video_url: 'video.avi', scaling: 0.5, rate: 5, quality: null },
    { video_url: `rtsp://user:secret@127.0.0.1:${port}/` },
  ];
  const [app, connector] = [await broker.client(), connect(world, broker, {}, { fleet: [{ robot_id: 'a', cameras }] })];
  await app.send('robots/a/camera_requests', {}, { retain: true });
  await connector.start();
  await app.first('robots/a/state');
  await app.send('robots/a/camera_requests', { cameraId: '2' });
  expect((await app.first('robots/a/camera_problems')).problem).toContain('from "0" to "1"');
  expect(isBeingRead(video)).toBe(false);

  await app.send('robots/a/camera_requests', { seconds: 6 });
  const { image, width, height } = await app.first('robots/a/camera/0');
  expect([width, height, await sharp(Buffer.from(image, 'base64')).metadata()]).toMatchObject([
    160,
    120,
    { format: 'jpeg', width: 160 },
  ]);
  const { problem } = await app.first('robots/a/camera_problems', ({ cameraId }) => cameraId === '1');
  expect([problem.includes('refused'), problem.includes('secret')]).toEqual([true, false]);
  await until(() => !isBeingRead(video));
  expect(app.on('robots/a/camera/0').length).toBeLessThan(40);
});

test('cameras of another design are a warning', ({ world }) => {
  const { config } = connect(world, {}, {}, { mqtt: {}, fleet: [{ robot_id: 'a', cameras: ['front'] }] });
  expect([config.warnings, config.fleet[0].cameras]).toEqual([[expect.stringContaining('are not read')], ['front']]);
});
