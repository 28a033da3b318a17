import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Tokens } from '../../../dist/client/remote/Tokens.js';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

/** An application that has just written, so that tokens are being fetched. None has been answered. */
function writing() {
  const [fetches, sent] = [[], []];
  const fetch = () => new Promise((resolve, reject) => fetches.push({ resolve, reject }));
  const tokens = new Tokens({ token: 'old', maxCommandAge: 2000 }, fetch);
  const write = () => tokens.inTurn(true, async (token) => sent.push(token));
  write();
  return { fetches, sent, write };
}

test('a short silence holds up no write', async () => {
  const { sent, write } = writing();
  await vi.advanceTimersByTimeAsync(1400);
  write();
  expect(sent).toEqual(['old', 'old']);
});

test('the first write after an outage waits for a fresh token, and the wait counts as its age', async () => {
  const { fetches, sent, write } = writing();
  await vi.advanceTimersByTimeAsync(2100);
  const lost = fetches.splice(0);
  write();
  for (const { reject } of lost) reject(new Error('lost'));
  await vi.advanceTimersByTimeAsync(30);
  fetches[0]?.resolve({ token: 'fresh' });
  await vi.advanceTimersByTimeAsync(0);
  expect(sent).toEqual(['old', 'fresh+30']);
});

test('while the link is still down, a write is not kept for later', async () => {
  const { fetches, sent, write } = writing();
  await vi.advanceTimersByTimeAsync(2100);
  write();
  fetches.at(-1).reject(new Error('offline'));
  await vi.advanceTimersByTimeAsync(0);
  expect(sent).toEqual(['old', 'old+0']);
});
