import { type ChildProcess, spawn } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { Backoff } from '../../base/Backoff.js';
import { codeOf } from '../../base/values.js';
import type { CameraSettings } from './cameraSettings.js';
import { type Frame, JpegStream } from './JpegStream.js';

const SILENCE_MS = 10_000;
const HAS_SCHEME = /^[a-z][a-z\d+.-]*:/i;

function argumentsFor({ source, rate, scaling, quality }: CameraSettings, folder: string): string[] {
  const input = HAS_SCHEME.test(source) ? source : resolve(folder, source);
  // A file would otherwise be read as fast as the computer can.
  const isFile = input.startsWith('/') && existsSync(input) && statSync(input, { throwIfNoEntry: false })?.isFile();
  const scaled = (side: string): string => `'max(2,trunc(${side}*${scaling}))'`;
  return [
    ...['-nostdin', '-loglevel', 'error', '-threads', '1'],
    ...(isFile ? ['-re', '-stream_loop', '-1'] : ['-analyzeduration', '500000']),
    ...['-i', input, '-an', '-vf', `fps=${rate},scale=${scaled('iw')}:${scaled('ih')}`, '-pix_fmt', 'yuvj420p'],
    // ffmpeg's scale runs from 2, the best, to 31.
    ...['-q:v', String(Math.round(31 - 0.29 * quality)), '-threads', '1', '-flush_packets', '1', '-f', 'mpjpeg', '-'],
  ];
}

/** A video source that ffmpeg reads, only while someone wants its frames. */
export class Camera {
  readonly #settings: CameraSettings;
  readonly #folder: string;
  readonly #onFrame: (frame: Frame) => void;
  readonly #onProblem: (problem: string) => void;
  readonly #backoff = new Backoff();
  #wantedUntil = 0;
  #endTimer: NodeJS.Timeout | undefined;
  #retry: NodeJS.Timeout | undefined;
  #child: ChildProcess | undefined;

  constructor(
    settings: CameraSettings,
    folder: string,
    onFrame: (frame: Frame) => void,
    onProblem: (problem: string) => void,
  ) {
    this.#settings = settings;
    this.#folder = folder;
    this.#onFrame = onFrame;
    this.#onProblem = onProblem;
  }

  /** A shorter request does not cut another's short. */
  runFor(ms: number): void {
    if (performance.now() + ms <= this.#wantedUntil) return;
    this.#wantedUntil = performance.now() + ms;
    if (!this.#endTimer) this.#start();
    clearTimeout(this.#endTimer);
    this.#endTimer = setTimeout((): void => this.stop(), ms);
  }

  stop(): void {
    clearTimeout(this.#endTimer);
    clearTimeout(this.#retry);
    this.#child?.kill('SIGKILL');
    this.#child = this.#endTimer = undefined;
    this.#wantedUntil = 0;
    this.#backoff.reset();
  }

  #start(): void {
    const child = spawn('ffmpeg', argumentsFor(this.#settings, this.#folder), { stdio: ['ignore', 'pipe', 'pipe'] });
    const frames = new JpegStream();
    let cause = 'its stream has ended';
    this.#child = child;
    const silence = setTimeout(
      (): void => {
        cause = 'it sends no frames';
        child.kill('SIGKILL');
      },
      SILENCE_MS + 2000 / this.#settings.rate,
    );
    child.stdout.on('data', (chunk: Buffer): void => {
      for (const frame of this.#child === child ? frames.push(chunk) : []) {
        silence.refresh();
        this.#backoff.reset();
        this.#onFrame(frame);
      }
    });
    child.stderr.on('data', (chunk: Buffer): void => {
      // An address may hold a password.
      cause = (chunk.toString().trim().split('\n').at(-1) ?? '').replace(/\S*:\/\/\S*/g, 'its video_url:');
    });
    child.on('error', (error): void => {
      cause = codeOf(error) === 'ENOENT' ? 'ffmpeg is not on the PATH. Install it' : error.message;
    });
    child.on('close', (): void => {
      clearTimeout(silence);
      if (this.#child !== child) return;
      this.#onProblem(cause);
      this.#retry = setTimeout((): void => this.#start(), this.#backoff.nextMs());
    });
  }
}
