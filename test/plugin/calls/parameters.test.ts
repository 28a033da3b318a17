import { expect } from 'vitest';
import { ros, test } from '../../support/world.ts';

test('lists, gets and sets parameters as plain JSON, in their declared types', async ({ world }) => {
  const [peer, agent] = await world.both();
  const node = 'robot1/driver';
  await peer.do('declare_parameters', { node });
  await agent.served(`/${node}/set_parameters`);
  expect((await agent.request('parameters/list', { node })).names).toEqual(expect.arrayContaining(['speed', 'gains']));
  const values = {
    speed: 2,
    count: '4',
    label: 'b',
    on: 'yes',
    gains: [1, 2.5],
    blob: 'AP8=',
    serial: 'x2',
    anything: ['a'],
    nope: 1,
    ids: [1.5],
  };
  // Foxy's nodes do not say which parameters may change their type.
  const types = ros.distro === 'foxy' ? { anything: 'string_array' } : undefined;
  const set = agent.request('parameters/set', { node: `/${node}`, values, types });
  const get = agent.request('parameters/get', { node, names: [...Object.keys(values), 'unset'] });
  const refused = (text) => ({ ok: false, reason: expect.stringContaining(text) });
  expect((await set).results).toEqual({
    ...Object.fromEntries(['speed', 'count', 'label', 'gains', 'blob', 'anything'].map((name) => [name, { ok: true }])),
    on: refused('on: must be true or false'),
    ids: refused('ids[0]: must be a whole number'),
    serial: refused('read-only'),
    nope: refused('declared'),
  });
  expect((await get).values).toEqual({
    ...values,
    count: 4,
    on: true,
    serial: 'x1',
    nope: null,
    ids: [1],
    unset: null,
  });
  expect(await peer.do('parameter', { node, name: 'speed' })).toBe('2.0');
  expect((await agent.request('parameters/set', { node, values: { speed: 11, unset: 3 } })).results).toEqual({
    speed: refused('too fast'),
    unset: { ok: true },
  });
  await agent.request('parameters/set', `{"node":"${node}","values":{"count":9007199254740993}}`);
  expect((await agent.send('parameters/get', { node, names: ['count'] })).line).toContain('"count":9007199254740993');
  expect((await agent.refusal('parameters/list', { node: 'nobody' })).code).toBe(-32011);
});
