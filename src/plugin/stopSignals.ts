import type { Logger } from '../logging/logger.js';

export const ExitCode = { done: 0, crashed: 1, cannotStart: 2 } as const;

const PARENT_CHECK_MS = 1000;

/** Calls `stop` on a signal to stop, or on a fault of our own, so that the robot is left safe either way. */
export function onStopSignal(log: Logger, stop: (exitCode: number) => void): void {
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP'] as const) {
    process.on(signal, (): void => {
      log.info(`Stopping on ${signal}.`);
      stop(ExitCode.done);
    });
  }
  process.on('uncaughtException', (error): void => {
    log.fatal({ err: error }, 'Stopping after an internal error. Please report it.');
    stop(ExitCode.crashed);
  });
}

/** The end of input usually tells, but not if another process has inherited the agent's end of the pipe. */
export function onParentGone(listener: () => void): void {
  const parent = process.ppid;
  const timer = setInterval((): void => {
    if (process.ppid === parent) return;
    clearInterval(timer);
    listener();
  }, PARENT_CHECK_MS);
}
