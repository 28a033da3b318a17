import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { readBrokerSettings } from '../../dist/mqtt/brokerSettings.js';
import { Broker, freePort } from '../support/Broker.ts';
import { certificate } from '../support/certificates.ts';
import { robotLink } from '../support/robotLink.ts';
import { until } from '../support/until.ts';
import { test } from '../support/world.ts';

test('each TLS error names the setting and the file to mend', async ({ world }) => {
  const [own, robot, stranger] = [['broker'], ['robot', 'sesame'], ['stranger']].map((each) =>
    certificate(world, ...each),
  );
  const port = await freePort();
  const broker = await Broker.start(world, {
    more: `listener ${port} 127.0.0.1\ncafile ${robot.certFile}\ncertfile ${own.certFile}\nkeyfile ${own.keyFile}\nrequire_certificate true`,
  });
  const right = { url: `mqtts://localhost:${port}`, caFile: own.certFile, ...robot, keyPassphrase: 'sesame' };
  const asWindowsSaves = Buffer.from(`\uFEFF${readFileSync(own.certFile, 'utf8').replaceAll('\n', '\r\n')}`, 'utf16le');
  for (const [change, said] of [
    [{}, /Connected/],
    [{ caFile: world.file('windows.crt', asWindowsSaves) }, /Connected/],
    [{ caFile: stranger.certFile }, /Check caFile \(.*stranger.crt\)/],
    [{ caFile: own.keyFile }, /caFile \(.*broker.key\) has no certificate/],
    [{ url: `mqtts://127.0.0.1:${port}` }, /name that the broker's certificate has in url/],
    [{ certFile: undefined, keyFile: undefined }, /wants a client certificate/],
    [{ keyFile: undefined }, /certFile \(.*robot.crt\) needs a keyFile/],
    [stranger, /does not accept certFile \(.*stranger.crt\)/],
    [{ keyFile: stranger.keyFile }, /keyFile \(.*stranger.key\) is not the key of certFile/],
    [{ keyFile: robot.certFile }, /keyFile \(.*robot.crt\) has no private key/],
    [{ keyPassphrase: undefined }, /robot.key\) is encrypted.*Set keyPassphrase/],
    [{ keyPassphrase: 'barley' }, /robot.key\) is encrypted.*Correct keyPassphrase/],
    [{ url: `mqtts://localhost:${broker.port}` }, /does not speak TLS|Check the port/],
    [{ url: `mqtt://localhost:${port}`, caFile: undefined, certFile: undefined, keyFile: undefined }, /wants mqtts/],
  ]) {
    const link = robotLink(world, { ...right, ...change });
    expect(await until(link.logged), JSON.stringify(change)).toMatch(said);
    expect(link.logged()).not.toMatch(/sesame|barley/);
    await link.close();
  }
});

test('reads a password from its file, however that was saved, and again for each connection', async ({ world }) => {
  const broker = await Broker.start(world, { password: 'pässword 1' });
  const login = { url: broker.url, username: 'robot', passwordFile: 'password' };
  world.file('password', 'old\n');
  const link = robotLink(world, login);
  await until(() => link.logged().includes('Check username and password'));
  world.file('password', Buffer.from('\uFEFFpässword 1 \r\n \r\n', 'utf16le'));
  await until(() => link.isConnected);
  world.file('password', '\n');
  expect(() => readBrokerSettings(login, world.folder, '')).toThrow(/passwordFile: .*on one line/);
  expect(() => readBrokerSettings({ ...login, password: 'x' }, world.folder, '')).toThrow('Keep one');
});
