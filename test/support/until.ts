import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

/** Resolves with the first truthy value of `probe`. */
export async function until(probe, timeoutMs = 30_000) {
  for (const deadline = performance.now() + timeoutMs; performance.now() < deadline; await sleep(10)) {
    const value = await probe();
    if (value) return value;
  }
  throw new Error(`Still false after ${timeoutMs} ms: ${probe}`);
}

export function range(count, first = 1) {
  return Array.from({ length: count }, (_item, index) => first + index);
}

export function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** For a test in which the passing of time is itself the condition, such as a deadline that must have run out. */
export function untilOlder(ms, since = performance.now()) {
  return until(() => performance.now() - since > ms, ms + 30_000);
}
