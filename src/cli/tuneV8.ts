import { setFlagsFromString } from 'node:v8';

/**
 * V8 waits for thousands of calls before it optimises a function, which at a robot's rates takes minutes. Until then
 * each message costs a quarter more. Called after start-up, whose code runs once and is not worth optimising.
 */
export function optimiseSooner(): void {
  // Later versions have no such flag, and a middle tier that does this job.
  if (process.versions.v8.startsWith('11.3.')) setFlagsFromString('--interrupt-budget=2000');
}
