/** Resolves on SIGINT, SIGTERM or SIGHUP, or when nobody reads the output any more, as after `| head`. */
export function untilStopped(): Promise<void> {
  return new Promise((resolve): void => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.once(signal, (): void => resolve());
    process.stdout.on('error', (): void => resolve());
  });
}
