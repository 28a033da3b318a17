import { cancelled } from '../protocol/errors.js';

/** Resolves on SIGINT, SIGTERM or SIGHUP, or when nobody reads the output any more, as after `| head`. */
export function untilStopped(): Promise<void> {
  return new Promise((resolve): void => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.once(signal, (): void => resolve());
    process.stdout.on('error', (): void => resolve());
  });
}

/** For the requests of a command, so that Ctrl-C sends nothing that has not gone yet. */
export function stopSignal(): AbortSignal {
  const stopping = new AbortController();
  void untilStopped().then((): void => stopping.abort(cancelled()));
  return stopping.signal;
}
