import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ErrorCode, RpcError } from '../../../protocol/errors.js';
import { NewestFirst } from './NewestFirst.js';

export interface Clip {
  /** Of its first frame. */
  time: number;
  value: { mimeType: 'video/mp4'; duration: number; frames: number; size: number; data: Buffer };
}

const CLIP_MS = 1000;
const FFMPEG_TIMEOUT_MS = 20_000;

/** Throws if it is not installed. */
export function findFfmpeg(): string {
  const folders = (process.env.PATH ?? '/usr/local/bin:/usr/bin').split(':').filter(Boolean);
  const found = folders.map((folder): string => join(folder, 'ffmpeg')).find(existsSync);
  if (found !== undefined) return found;
  throw new RpcError(
    ErrorCode.unavailable,
    "format=video needs ffmpeg, which is not on the plugin's PATH. Install it (apt-get install ffmpeg), or leave format out for JPEG frames.",
  );
}

function encode(ffmpeg: string, jpegs: Buffer[], signal: AbortSignal): Promise<Buffer> {
  const input = [
    '-loglevel',
    'error',
    '-f',
    'image2pipe',
    '-c:v',
    'mjpeg',
    '-framerate',
    `${jpegs.length * 1000}/${CLIP_MS}`,
    '-i',
    '-',
  ];
  // H.264 needs even sizes, and an MP4 that is written to a pipe must be fragmented.
  const video = [
    '-vf',
    'pad=ceil(iw/2)*2:ceil(ih/2)*2',
    '-c:v',
    'libx264',
    '-preset',
    'ultrafast',
    '-pix_fmt',
    'yuv420p',
    '-threads',
    '1',
  ];
  const output = ['-movflags', 'frag_keyframe+empty_moov+default_base_moof', '-f', 'mp4', '-'];
  return new Promise((resolve, reject): void => {
    // ROS's libraries could shadow its own.
    const env = { ...process.env, LD_LIBRARY_PATH: '' };
    const child = spawn(ffmpeg, [...input, ...video, ...output], {
      env,
      signal,
      timeout: FFMPEG_TIMEOUT_MS,
      killSignal: 'SIGKILL',
    });
    const chunks: Buffer[] = [];
    let complaint = '';
    child.stdout.on('data', (chunk: Buffer): number => chunks.push(chunk));
    child.stderr.on('data', (chunk: Buffer): string => (complaint = (complaint + chunk.toString()).slice(-300)));
    child.stdin.on('error', (): void => undefined).end(Buffer.concat(jpegs));
    child.on('error', reject).on('close', (code): void => {
      if (code === 0) resolve(Buffer.concat(chunks));
      else
        reject(
          new Error(`ffmpeg failed (${complaint.trim()})${complaint.includes('libx264') ? '; it needs libx264' : ''}`),
        );
    });
  });
}

/** Turns each second's JPEG frames into an H.264 clip that plays by itself. */
export class VideoClips {
  readonly #ffmpeg = findFfmpeg();
  readonly #encoder: NewestFirst<Clip>;
  readonly #closing = new AbortController();
  #frames: Buffer[] = [];
  #timer: NodeJS.Timeout | undefined;

  constructor(onClip: (clip: Clip) => void, onError: (error: unknown) => void) {
    this.#encoder = new NewestFirst(onClip, onError);
  }

  /** `onSkipped` is called if the clip takes the place of one that was still waiting for the encoder. */
  add(jpeg: Buffer, time: number, onSkipped: () => void): void {
    this.#frames.push(jpeg);
    this.#timer ??= setTimeout((): void => {
      const frames = this.#frames;
      this.#frames = [];
      this.#timer = undefined;
      const isReplacing = this.#encoder.offer(async (): Promise<Clip> => {
        const data = await encode(this.#ffmpeg, frames, this.#closing.signal);
        return {
          time,
          value: { mimeType: 'video/mp4', duration: CLIP_MS, frames: frames.length, size: data.length, data },
        };
      });
      if (isReplacing) onSkipped();
    }, CLIP_MS);
  }

  close(): void {
    clearTimeout(this.#timer);
    this.#encoder.close();
    this.#closing.abort();
  }
}
