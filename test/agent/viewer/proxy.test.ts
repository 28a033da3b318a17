import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { createServer } from 'node:tls';
import { freePort } from '../../support/Broker.ts';
import { open } from '../../support/browser.ts';
import { certificate } from '../../support/certificates.ts';
import { relay } from '../../support/relay.ts';
import { until } from '../../support/until.ts';
import { test } from '../../support/world.ts';

test.for([
  ['passes everything on', (text) => text],
  [
    'takes its path off, and changes the host',
    (text) => text.replace('GET /robot/', 'GET /').replace(/^Host: .*/m, 'Host: 127.0.0.1'),
  ],
])('works behind a TLS proxy that %s', async ([, rewrite], { world, expect }) => {
  const [port, { certFile, keyFile }] = [await freePort(), certificate(world, 'proxy')];
  const proxy = await relay(world, port, {
    serve: (accept) => createServer({ cert: readFileSync(certFile), key: readFileSync(keyFile) }, accept),
    wrap: (chunk) => (chunk.includes('GET /') ? rewrite(chunk.toString()) : chunk),
  });
  // Chromium itself sends every name below localhost to loopback.
  const publicUrl = `https://robot.localhost:${proxy.port}/robot`;
  await world.demoRobot();
  const viewer = world.command(['view', '--port', String(port), '--public-url', publicUrl]);
  const address = await until(() => /https:\S+/.exec(viewer.stdout)?.[0]);
  const { faults, pick, shows } = await open(world, address, '', { ignoreHTTPSErrors: true });
  await pick('/battery');
  await shows('voltage');
  const statusFor = (headers) =>
    new Promise((resolve) =>
      request({ host: '127.0.0.1', port, path: new URL(address).pathname, headers }, (response) =>
        resolve(response.resume().statusCode),
      ).end(),
    );
  const others = [
    { host: 'other.example' },
    { origin: 'https://other.example' },
    { origin: `http://robot.localhost:${proxy.port}` },
  ];
  expect([faults, await Promise.all([{}, ...others].map(statusFor))]).toEqual([[], [200, 403, 403, 403]]);
});
