import type { Converter } from '../../messages/conversion/Converter.js';
import type { Sample } from '../topics/RemotePublisher.js';
import { asciiJson } from './asciiJson.js';
import { cborMessage, toCbor } from './toCbor.js';
import { toPng } from './toPng.js';

/** Weakest first. */
export const COMPRESSIONS = ['none', 'png', 'cbor', 'cbor-raw'] as const;
export type Compression = (typeof COMPRESSIONS)[number];

export function isBinary(compression: Compression): boolean {
  return compression.startsWith('cbor');
}

const END = Buffer.from('}');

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
  /** A feed gives a message to all its listeners before the next, so only the last need be remembered. */
  #sample: Sample | undefined;
  #made: { topic: string; compression: Compression; data: Uint8Array }[] = [];

  constructor(converter: Converter) {
    this.#converter = converter;
  }

  encode(sample: Sample, topic: SpeltTopic, compression: Compression): Uint8Array {
    if (sample !== this.#sample) [this.#sample, this.#made] = [sample, []];
    for (const made of this.#made) if (made.topic === topic.name && made.compression === compression) return made.data;
    const data = this.#make(sample, topic, compression);
    this.#made.push({ topic: topic.name, compression, data });
    return data;
  }

  #make({ type, cdr }: Sample, { name: topic, head }: SpeltTopic, compression: Compression): Uint8Array {
    const converter = this.#converter;
    if (compression === 'cbor') return toCbor({ op: 'publish', topic, msg: cborMessage(type, cdr) });
    if (compression === 'cbor-raw') {
      const { sec: secs, nanosec: nsecs } = converter.nowOrZero();
      return toCbor({ op: 'publish', topic, msg: { secs, nsecs, bytes: cdr } });
    }
    const json = Buffer.concat([head, converter.toPayload(converter.compile(type), cdr).bytes, END]);
    if (compression === 'none') return json;
    // In a browser, roslib 1 takes each byte of the picture for one character.
    return Buffer.from(`{"op":"png","data":"${toPng(Buffer.from(asciiJson(json))).toString('base64')}"}`);
  }
}
