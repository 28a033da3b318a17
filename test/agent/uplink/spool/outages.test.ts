import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { Spool } from '../../../../dist/agent/uplink/spool/Spool.js';
import { Broker } from '../../../support/Broker.ts';
import { numbersIn, PLUGIN, remote, robotOnCable, uplink } from '../../../support/remote.ts';
import { range, until } from '../../../support/until.ts';
import { namespaceTest, test } from '../../../support/world.ts';

const STRING = 'std_msgs/String';
const data = (name) => `robots/r1/data/plugin_ros/${name}`;

function hasSpooled(directory, text) {
  const files = existsSync(directory) ? readdirSync(directory) : [];
  return files.some((name) => readFileSync(join(directory, name), 'utf8').includes(text));
}

namespaceTest(
  'outlives a black hole and a kill -9, and is then sent in order, behind replies and live samples',
  async ({ world }) => {
    const { link, broker, peer, start } = await robotOnCable(world);
    const [log, pose] = [
      await peer.advertise('/log', STRING, { qos: { depth: 300 } }),
      await peer.advertise('/pose', STRING),
    ];
    const directory = join(world.folder, 'spool');
    const settings = { forward: ['/log', '/pose?int=10ms'], spool: { directory, maxBytes: 1e8 } };
    const first = start(settings);
    const app = await remote(broker);
    await Promise.all([log.matched(), pose.matched()]);
    await link.drop();
    await Promise.all([log.stream({ hz: 100, count: 200, padding: 5000 }), pose.stream({ hz: 5, count: 10 })]);
    await until(() => hasSpooled(directory, '"data":"200 ') && hasSpooled(directory, '"data":"10"'));
    await first.kill('SIGKILL');

    await Promise.all([link.slow('1mbit'), link.mend(), pose.matched(0)]);
    start(settings);
    await pose.matched();
    await pose.stream({ hz: 5, payload: { data: '999' } });
    await until(() => numbersIn(app.on(data('pose'))).includes(999));
    await app.ask('status');
    expect(numbersIn(app.on(data('log'))).length).toBeLessThan(200);
    await until(() => numbersIn(app.on(data('log'))).includes(200) && numbersIn(app.on(data('pose'))).includes(10));
    expect(numbersIn(app.on(data('log')))).toEqual(range(200));
    const seqs = new Set(app.on(data('pose')).flatMap(({ seq, payload }) => (payload.data === '999' ? [] : seq)));
    expect([...seqs]).toEqual(range(seqs.size));
    await until(() => readdirSync(directory).length === 1);
  },
);

namespaceTest(
  'a full disk is reported, costs nothing that was written, and ends when there is room',
  async ({ world }) => {
    const { link, broker, peer, start } = await robotOnCable(world);
    const disk = join(world.folder, 'disk');
    mkdirSync(disk);
    await link.robot.shell(`mount -t tmpfs -o size=300k tmpfs ${disk}; head -c 100000 /dev/zero >${disk}/other`);
    const log = await peer.advertise('/log', STRING, { qos: { depth: 300 } });
    await link.drop();
    const settings = { forward: ['/log'], spool: { directory: `${disk}/spool` } };
    const first = start(settings);
    await log.matched();
    await log.stream({ hz: 100, count: 50, padding: 5000 });
    await until(() => /ENOSPC.*Free some space/.test(first.stderr));
    await link.robot.shell(`rm ${disk}/other`);
    await until(() => link.robot.shell(`grep -rq '"data":"50 ' ${disk}`).catch(() => undefined));
    expect([await first.kill('SIGTERM'), first.stderr]).toEqual([0, expect.stringContaining('keeps 50 messages')]);

    const app = await broker.client();
    await link.mend();
    start(settings);
    await until(() => app.on(data('log')).length >= 50);
    expect(numbersIn(app.on(data('log')))).toEqual(range(50));
  },
);

test('with a spool that cannot be opened, the robot is online and says so', async ({ world }) => {
  const broker = await Broker.start(world);
  world.referenceAgent(PLUGIN, uplink(broker, { spool: { directory: `${world.file('a-file', '')}/spool` } }));
  const { problem } = await (await broker.client()).first('robots/r1/state', (state) => state.problem);
  expect(problem).toMatch(/The spool in .* is not used: ENOTDIR/);
});

test('what an access rule refuses is kept for the next start, and holds up no other topic', async ({ world }) => {
  const rules = world.file('rules', `topic read #\ntopic robots/r1/state\ntopic ${data('allowed')}\n`);
  const broker = await Broker.create(world, { more: `max_queued_messages 1000\nacl_file ${rules}` });
  const directory = join(world.folder, 'spool');
  const spool = await Spool.open({ directory, maxBytes: 1e8 }, 1e6, () => undefined);
  for (const index of range(300)) {
    const payload = Buffer.from(JSON.stringify({ payload: { data: String(index) } }));
    spool.push({ topic: `data/plugin_ros/${index > 200 ? 'allowed' : 'denied'}`, payload, retain: false }, true);
  }
  await spool.close();
  const run = async (isDone) => {
    const app = await (await broker.start()).client();
    const agent = world.referenceAgent(PLUGIN, uplink(broker, { spool: { directory } }));
    await until(() => isDone(app, agent));
    await agent.stop();
    await broker.child.kill('SIGTERM');
    return { app, agent };
  };
  const { agent } = await run((app) => app.on(data('allowed')).length === 100);
  expect(agent.stderr).toMatch(/Spooled messages on \S+denied are not sent.*Not authorized.*next starts/);
  await run((_app, { stderr }) => stderr.includes('Spooled messages on'));
  world.file('rules', 'topic #\n');
  const { app } = await run((each) => numbersIn(each.on(data('denied'))).length === 200);
  expect(app.on(data('allowed'))).toEqual([]);
});
