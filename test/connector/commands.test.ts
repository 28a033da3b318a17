import { expect } from 'vitest';
import { command } from '../../dist/connector/index.js';
import { Broker } from '../support/Broker.ts';
import { connect } from '../support/connector.ts';
import { range, until } from '../support/until.ts';
import { test } from '../support/world.ts';

async function serving(world, handlers, more, brokerConfig) {
  const broker = await Broker.start(world, { more: brokerConfig });
  const commands = Object.fromEntries(Object.entries(handlers).map(([name, run]) => [name, command({}, [], run)]));
  const [app, connector] = [await broker.client(), connect(world, broker, { commands }, more)];
  await connector.start();
  await app.first('robots/a/state');
  const ask = async (id, name, args) => {
    await app.send('robots/a/commands', { id, command: name, args });
    return app.first('robots/a/command_results', (result) => result.id === id);
  };
  return { app, ask, connector };
}

test('whatever a handler returns or throws, its result is true', async ({ world }) => {
  const circular = {};
  circular.self = circular;
  const cases = [
    [() => ({ code: 0 }), { code: '0', status: 'finished' }],
    [() => ({ code: 2, details: 'Jammed' }), { code: '2', status: 'aborted', execution_status_details: 'Jammed' }],
    [() => ({ code: null, stdout: { count: 1 } }), { status: 'aborted', stdout: { count: 1 } }],
    [() => new Error('Jammed'), { status: 'aborted', stderr: 'Jammed' }],
    [() => ({ stdout: circular }), { status: 'finished', stdout: expect.stringContaining('Circular') }],
    [() => ({ code: circular }), { status: 'aborted' }],
    [
      () => Promise.reject(Object.create(null)),
      { status: 'aborted', stderr: expect.stringContaining('null prototype') },
    ],
    [
      () => new Proxy({}, { get: (_target, key) => (key === 'then' ? undefined : JSON.parse('')) }),
      { status: 'aborted' },
    ],
    [() => ({ stdout: 'x'.repeat(50_000) }), { status: 'finished', stderr: expect.stringContaining('largest packet') }],
  ];
  const { ask } = await serving(world, { ...cases.map(([run]) => run) }, {}, 'max_packet_size 10000');
  for (const [index, [, result]] of cases.entries()) expect(await ask(index, String(index))).toMatchObject(result);
});

test('commands that hang time out, and none is left without a result', async ({ world }) => {
  const signals = [];
  const hang = (_robot, _args, signal) => new Promise(() => signals.push(signal));
  const { ask, connector } = await serving(world, { hang, go: () => {} }, { command_timeout: 4 });
  const hanging = range(100).map((id) => ask(id, 'hang'));
  await until(() => signals.length === 100);
  expect((await ask('early', 'go')).stderr).toContain('100 commands are running');
  expect(new Set((await Promise.all(hanging)).map((result) => result.execution_status_details))).toEqual(
    new Set(['Timed out']),
  );
  expect([signals.every(({ aborted }) => aborted), (await ask('early2', 'go')).status]).toEqual([true, 'finished']);
  expect((await ask('long', 'go', { text: 'x'.repeat(2e6) })).stderr).toContain('longer than 1 MiB');
  const last = ask('last', 'hang');
  await until(() => signals.length === 101);
  await connector.stop();
  expect((await last).execution_status_details).toBe('Interrupted');
});
