import { chromium } from 'playwright-core';
import { afterAll, beforeAll } from 'vitest';
import { until } from './until.ts';

let browser;

beforeAll(async () => {
  browser = await chromium.launch({ executablePath: '/usr/bin/chromium' });
});

afterAll(() => browser.close());

export const addressOf = (child) =>
  until(() => /http:\/\/127\.0\.0\.1:\d+\/[\w-]+\//.exec(child.stdout + child.stderr)?.[0]);

export async function open(world, address, hash = '', options = {}) {
  const context = await browser.newContext({ permissions: ['clipboard-read', 'clipboard-write'], ...options });
  world.defer(() => context.close());
  const [page, faults] = [await context.newPage(), []];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
  page.on(
    'request',
    (sent) => sent.url().startsWith(address) || sent.url().startsWith('data:') || faults.push(sent.url()),
  );
  await page.goto(address + hash);
  const pick = async (name) => {
    await page.getByLabel('Search').fill(name);
    await page.getByRole('navigation').getByText(name, { exact: true }).click();
  };
  const shows = (text) => page.getByRole('main').getByText(text).first().waitFor();
  return { page, faults, pick, shows };
}
