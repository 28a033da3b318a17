import type { ToJson } from '../../messages/conversion/compileToJson.js';
import type { Converter } from '../../messages/conversion/Converter.js';
import type { Payload } from '../../messages/conversion/Payload.js';
import type { MessageType } from '../../messages/definitions/definitions.js';
import { shortTypeName } from '../../protocol/rosNames.js';
import type { Sample, RemotePublisher } from './RemotePublisher.js';

const cdrToJson: ToJson = ({ bytes }, writer): void => {
  writer.ascii('{"cdr":');
  writer.base64(bytes, 0, bytes.length);
  writer.ascii('}');
};

/**
 * Converts a topic's messages: whole, with some `fields`, or as CDR.
 * Subscriptions that ask for the same fields share one, so
 * each message is converted once.
 */
export class FieldSelection {
  users = 0;
  readonly #converter: Converter;
  readonly #toJson: ToJson;
  readonly #onInvalid: (error: unknown) => void;
  readonly #latestByPublisher = new WeakMap<RemotePublisher, { sample: Sample; payload: Payload | undefined }>();
  readonly #metaByPublisher = new WeakMap<RemotePublisher, { node: string | undefined; meta: Buffer }>();

  /** Throws `FieldPathError` if the type lacks one of the fields. */
  constructor(
    converter: Converter,
    readonly type: MessageType,
    fields: string[] | 'cdr' | undefined,
    onInvalid: (error: unknown) => void,
  ) {
    this.#converter = converter;
    this.#toJson = fields === 'cdr' ? cdrToJson : converter.compile(type, fields);
    this.#onInvalid = onInvalid;
  }

  /** Undefined if the message is corrupt. */
  payload(sample: Sample): Payload | undefined {
    const { publisher } = sample;
    const latest = this.#latestByPublisher.get(publisher);
    if (latest?.sample === sample) return latest.payload;
    const payload = this.#convert(sample);
    // The payload is copied and cached only if another subscription or an echo may want it again.
    if (this.users > 1 || publisher.isLatching)
      this.#latestByPublisher.set(publisher, { sample, payload: payload?.keep() });
    else if (latest) this.#latestByPublisher.delete(publisher);
    return payload;
  }

  meta(publisher: RemotePublisher): Buffer {
    const known = this.#metaByPublisher.get(publisher);
    if (known && known.node === publisher.node) return known.meta;
    const meta = Buffer.from(
      JSON.stringify({ 'ros.type': shortTypeName(this.type.name), 'ros.node': publisher.node ?? '' }),
    );
    this.#metaByPublisher.set(publisher, { node: publisher.node, meta });
    return meta;
  }

  #convert(sample: Sample): Payload | undefined {
    try {
      return this.#converter.toPayload(this.#toJson, sample.cdr);
    } catch (error) {
      this.#onInvalid(error);
      return undefined;
    }
  }
}
