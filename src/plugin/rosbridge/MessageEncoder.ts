import type { Converter } from '../../messages/conversion/Converter.js';
import { MIB } from '../../protocol/limits.js';
import type { Sample } from '../topics/RemotePublisher.js';
import { cborMessage, toCbor } from './toCbor.js';
import { toPng } from './toPng.js';

/** Weakest first. */
export const COMPRESSIONS = ['none', 'png', 'cbor', 'cbor-raw'] as const;
export type Compression = (typeof COMPRESSIONS)[number];

export function isBinary(compression: Compression): boolean {
  return compression.startsWith('cbor');
}

const END = Buffer.from('}');
/** Smaller buffers come from Node's own pool, and larger ones are too rare to keep. */
const [LEAST_REUSED_BYTES, MOST_REUSED_BYTES] = [4096, 16 * MIB];
const RAW_OVERHEAD_BYTES = 128;

/** A topic as a client has spelt it. */
export class SpeltTopic {
  readonly head: Buffer;

  constructor(readonly name: string) {
    this.head = Buffer.from(`{"op":"publish","topic":${JSON.stringify(name)},"msg":`);
  }
}

/** Makes the `publish` op of a message, once for all the clients that get it in the same form. */
export class MessageEncoder {
  readonly #converter: Converter;
  readonly #isAllSent: () => boolean;
  #reused = Buffer.alloc(0);
  /** A feed gives a message to all its listeners before the next, so only the last need be remembered. */
  #sample: Sample | undefined;
  #made: { topic: string; compression: Compression; data: Uint8Array }[] = [];

  /** `isAllSent` says that no client still holds a frame. */
  constructor(converter: Converter, isAllSent: () => boolean) {
    this.#converter = converter;
    this.#isAllSent = isAllSent;
  }

  encode(sample: Sample, topic: SpeltTopic, compression: Compression): Uint8Array {
    if (sample !== this.#sample) [this.#sample, this.#made] = [sample, []];
    for (const made of this.#made) if (made.topic === topic.name && made.compression === compression) return made.data;
    const data = this.#make(sample, topic, compression);
    this.#made.push({ topic: topic.name, compression, data });
    return data;
  }

  /** Fresh memory for each picture would cost more than its conversion. */
  #allocate(size: number): Buffer {
    if (size < LEAST_REUSED_BYTES || size > MOST_REUSED_BYTES || this.#made.length > 0 || !this.#isAllSent())
      return Buffer.allocUnsafe(size);
    if (this.#reused.length < size) this.#reused = Buffer.allocUnsafeSlow(size + (size >> 3));
    return this.#reused.subarray(0, size);
  }

  #make({ type, cdr }: Sample, { name: topic, head }: SpeltTopic, compression: Compression): Uint8Array {
    const converter = this.#converter;
    if (compression === 'cbor') return toCbor({ op: 'publish', topic, msg: cborMessage(type, cdr) });
    if (compression === 'cbor-raw') {
      const { sec: secs, nanosec: nsecs } = converter.nowOrZero();
      const room = this.#allocate(cdr.length + head.length + RAW_OVERHEAD_BYTES);
      return toCbor({ op: 'publish', topic, msg: { secs, nsecs, bytes: cdr } }, room);
    }
    const { bytes } = converter.toPayload(converter.compile(type), cdr);
    const json = this.#allocate(head.length + bytes.length + END.length);
    json.set(head);
    json.set(bytes, head.length);
    json.set(END, head.length + bytes.length);
    if (compression === 'none') return json;
    return Buffer.from(`{"op":"png","data":"${toPng(json).toString('base64')}"}`);
  }
}
