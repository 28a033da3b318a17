import type { Logger } from '../logging/logger.js';
import { messageOf } from '../protocol/errors.js';
import { stringifyExactJson } from '../protocol/exactJson.js';
import { isRecord, shorten } from '../protocol/values.js';

interface Drive {
  commands: number;
  startedAt: number;
  timer: NodeJS.Timeout | undefined;
}

const MAX_TEXT = 500;

function textOf(value: unknown): string {
  return shorten(stringifyExactJson(value), MAX_TEXT);
}

function targetOf(params: unknown): string {
  const { uri, stream, command, node } = isRecord(params) ? params : {};
  const target = uri ?? stream ?? command ?? node;
  return typeof target === 'string' ? shorten(target, MAX_TEXT) : '';
}

/** The record of one remote client's writes: who, what and the outcome. A drive has a line for its start and its end. */
export class WriteLog {
  readonly #log: Logger;
  readonly #who: string;
  readonly #drivesByTarget = new Map<string, Drive>();

  constructor(log: Logger, who: string) {
    this.#log = log.child({ who }, { level: 'info' });
    this.#who = who;
  }

  /** For a call, whose outcome may be a long time coming. */
  started(method: string, params: unknown): void {
    this.#write(method, params, 'started');
  }

  failed(method: string, params: unknown, error: unknown): void {
    this.#write(method, params, `failed: ${messageOf(error)}`);
  }

  answered(method: string, params: unknown, result: unknown): void {
    const target = targetOf(params);
    const isPublished = (method === 'publish' || method === 'streams/control') && !(isRecord(result) && result.expired);
    const deadman = isPublished && isRecord(params) ? params.deadman : undefined;
    if (typeof deadman !== 'number') {
      this.#write(method, params, textOf(result));
      if (isPublished) this.endDrive(target, 'a command without a deadman followed');
      return;
    }
    const drive = this.#drivesByTarget.get(target) ?? { commands: 0, startedAt: performance.now(), timer: undefined };
    this.#drivesByTarget.set(target, drive);
    if (drive.commands++ === 0) this.#write(method, params, `drive started: ${textOf(result)}`);
    clearTimeout(drive.timer);
    drive.timer = setTimeout((): void => this.endDrive(target, 'its deadman ran out'), deadman).unref();
  }

  endDrive(target: string, why: string): void {
    const drive = this.#drivesByTarget.get(target);
    if (!drive) return;
    this.#drivesByTarget.delete(target);
    clearTimeout(drive.timer);
    const [commands, seconds] = [drive.commands, Math.round(performance.now() - drive.startedAt) / 1000];
    const outcome = `drive ended: ${why}`;
    this.#log.info({ target, outcome, commands, seconds }, `${this.#who}: ${target}: ${outcome}`);
  }

  close(): void {
    for (const target of this.#drivesByTarget.keys()) this.endDrive(target, 'its client has gone');
  }

  #write(method: string, params: unknown, outcome: string): void {
    const target = targetOf(params);
    this.#log.info(
      { method, target, params: textOf(params), outcome },
      `${this.#who}: ${method} ${target}: ${outcome}`,
    );
  }
}
