import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { quote } from '../../../base/values.js';
import type { Frames } from '../../../messages/tf/Frames.js';
import { IDENTITY, type Transform } from '../../../messages/tf/transforms.js';
import { TF_PATIENCE_MS, tfRemedy } from './followFrames.js';
import type { PartKind } from './localizationParts.js';
import type { StreamOutput } from './StreamOutput.js';
import { SNAPSHOT_INTERVAL_MS } from './StreamSource.js';

export interface Input {
  kind: PartKind;
  topic: string;
}

export interface Part {
  frame: string;
  content: object;
}

/** Sent with every datapoint. The other parts are large, and are sent when they have changed. */
const SMALL: PartKind[] = ['odometry', 'goal'];

/** One subscription's localization: the latest of each part, and which of them it has yet to be sent. */
export class Scene {
  readonly #frames: Frames;
  readonly #baseFrame: string;
  readonly #output: StreamOutput;
  readonly #partsByInput = new Map<Input, Part>();
  readonly #unsent = new Set<Input>();
  #sentTransforms: Map<string, Transform | undefined> | undefined;
  #isOpen = false;
  /** The first datapoint waits a moment for transforms that are missing. */
  #isPatient = true;
  #patience: NodeJS.Timeout | undefined;

  constructor(frames: Frames, baseFrame: string, output: StreamOutput) {
    this.#frames = frames;
    this.#baseFrame = baseFrame;
    this.#output = output;
  }

  update(input: Input, part: Part): void {
    this.#output.recovered(input.topic);
    if (!SMALL.includes(input.kind) && isDeepStrictEqual(part, this.#partsByInput.get(input))) return;
    this.#partsByInput.set(input, part);
    this.#unsent.add(input);
    this.offer();
  }

  /** Nothing is sent before this, so that the first datapoint has the latched map and transforms. */
  open(): void {
    this.#isOpen = true;
    this.offer();
  }

  close(): void {
    clearTimeout(this.#patience);
  }

  /** Sends a datapoint when the interval allows, if a part or its transform has changed by then. */
  offer(): void {
    if (![...this.#partsByInput.keys()].some(({ kind }): boolean => kind === 'odometry')) return;
    this.#patience ??= setTimeout((): void => {
      this.#isPatient = false;
      this.offer();
    }, TF_PATIENCE_MS);
    if (!this.#isOpen || (this.#isPatient && [...this.#transforms().values()].includes(undefined))) return;
    this.#isPatient = false;
    this.#output.sample('', this.#post, SNAPSHOT_INTERVAL_MS);
  }

  /** For the frame of each part. */
  #transforms(): Map<string, Transform | undefined> {
    const known = this.#frames.intoBase(this.#baseFrame);
    return new Map(
      [...this.#partsByInput.values()].map(({ frame }): [string, Transform | undefined] => [frame, known.get(frame)]),
    );
  }

  #reportMissing(frames: string[]): void {
    if (frames.length === 0) this.#output.recovered('tf');
    else
      this.#output.warn(
        'tf',
        `There is no transform from ${frames.map(quote).join(' or ')} to ${quote(this.#baseFrame)}, so what is in that frame is misplaced. ` +
          (frames.includes('') ? 'Give each message a frame_id.' : tfRemedy(this.#frames.topics)),
      );
  }

  readonly #post = (): void => {
    const found = this.#transforms();
    if (this.#unsent.size === 0 && isDeepStrictEqual(found, this.#sentTransforms)) return;
    this.#sentTransforms = found;
    const missing = [...found.keys()].filter((frame): boolean => !found.get(frame));
    this.#reportMissing(missing);
    const transforms = new Map<string, Transform>();
    const value: Record<string, unknown> = {};
    const [clouds, large]: [object[], string[]] = [[], []];
    for (const [input, { frame, content }] of this.#partsByInput) {
      const { kind, topic } = input;
      const worldToLocal = found.get(frame) ?? IDENTITY;
      transforms.set(frame, worldToLocal);
      if (!SMALL.includes(kind)) {
        if (!this.#unsent.has(input)) continue;
        large.push(topic);
      }
      if (kind === 'cloud') clouds.push({ topic, ...content, frame, worldToLocal });
      else value[kind] = { ...(kind === 'map' && { uuid: randomUUID() }), ...content, frame, worldToLocal };
    }
    this.#unsent.clear();
    if (clouds.length > 0) value.pointClouds = clouds;
    value.transforms = Object.fromEntries(transforms);
    if (missing.length > 0) value.missingTransforms = missing;
    // Behind a slow agent, a datapoint may be dropped only in favour of a later one that has the same large parts.
    this.#output.send({ type: 'localization', time: Date.now(), tags: {}, value, latchKey: `with ${large.join()}` });
  };
}
