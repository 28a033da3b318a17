import { isList, isRecord, shorten } from '../base/values.js';
import type { Logger } from '../host/logging/logger.js';
import { messageOf } from '../protocol/errors.js';
import { stringifyExactJson } from '../protocol/exactJson.js';

interface Drive {
  commands: number;
  startedAt: number;
  dueAt: number;
  /** Where its commands go: a stream's drive is named after the stream. */
  topics: unknown[];
  timer: NodeJS.Timeout | undefined;
}

const MAX_TEXT = 500;

function textOf(value: unknown): string {
  return shorten(stringifyExactJson(value), MAX_TEXT);
}

function targetOf(params: unknown): string {
  const { uri, stream, command, node, goal } = isRecord(params) ? params : {};
  const target = uri ?? stream ?? command ?? node ?? goal;
  return typeof target === 'string' ? shorten(target, MAX_TEXT) : '';
}

function topicOf(uri: string): string {
  return uri.slice(uri.indexOf('/', 1));
}

/** The topics that a request has written, unless it has also set a goal or called a service, which are no part of a drive. */
function drivenBy(method: string, params: unknown, result: unknown): unknown[] {
  if (!isRecord(params) || !isRecord(result) || result.expired) return [];
  if (method === 'publish') return [topicOf(targetOf(params))];
  const { called, published } = result;
  const isDriving = method === 'streams/control' && !params.pose && !params.point && isList(called) && !called.length;
  return isDriving && isList(published) ? published : [];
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
    const topics = drivenBy(method, params, result);
    const isPublished = topics.length > 0;
    const deadman = isPublished && isRecord(params) ? params.deadman : undefined;
    if (typeof deadman !== 'number') {
      this.#write(method, params, textOf(result));
      if (isPublished) this.#endDrive(target, 'a command without a deadman followed');
      return;
    }
    const now = performance.now();
    const drive = this.#drivesByTarget.get(target) ?? {
      commands: 0,
      startedAt: now,
      dueAt: now,
      topics,
      timer: undefined,
    };
    drive.dueAt = now + deadman;
    this.#drivesByTarget.set(target, drive);
    if (drive.commands++ === 0) this.#write(method, params, `drive started: ${textOf(result)}`);
    clearTimeout(drive.timer);
    drive.timer = setTimeout((): void => this.#endDrive(target, 'its deadman ran out'), deadman).unref();
  }

  replaced(uri: string, by: string): void {
    for (const [target, { topics }] of this.#drivesByTarget)
      if (topics.includes(topicOf(uri))) this.#endDrive(target, `${by} took over`);
  }

  #endDrive(target: string, why: string): void {
    const drive = this.#drivesByTarget.get(target);
    if (!drive) return;
    this.#drivesByTarget.delete(target);
    clearTimeout(drive.timer);
    const [commands, seconds] = [drive.commands, Math.round(performance.now() - drive.startedAt) / 1000];
    const outcome = `drive ended: ${why}`;
    this.#log.info({ target, outcome, commands, seconds }, `${this.#who}: ${target}: ${outcome}`);
  }

  close(): void {
    for (const [target, { dueAt }] of this.#drivesByTarget)
      this.#endDrive(
        target,
        `its client has gone, and its deadman runs out in ${Math.round(dueAt - performance.now())} ms`,
      );
  }

  #write(method: string, params: unknown, outcome: string): void {
    const target = targetOf(params);
    this.#log.info(
      { method, target, params: textOf(params), outcome },
      `${this.#who}: ${method} ${target}: ${outcome}`,
    );
  }
}
