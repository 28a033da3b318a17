import { encode, encodeInto, Token, Type } from 'cborg';
import { CdrReader } from '../../messages/conversion/CdrReader.js';
import {
  isBytes,
  isScalar,
  type MessageType,
  SCALAR_SIZES,
  type Shape,
} from '../../messages/definitions/definitions.js';

/** RFC 8746's tags for little-endian arrays. */
const TAGS_BY_TYPE = new Map(
  Object.entries({
    uint16: 69,
    uint32: 70,
    uint64: 71,
    int8: 72,
    int16: 77,
    int32: 78,
    int64: 79,
    float32: 85,
    float64: 86,
  }),
);

class TypedBytes {
  constructor(
    readonly tag: number,
    readonly bytes: Buffer,
  ) {}
}

const OPTIONS = {
  float64: true,
  mapSorter: undefined,
  typeEncoders: {
    Object: (value: unknown): Token[] | null =>
      value instanceof TypedBytes ? [new Token(Type.tag, value.tag), new Token(Type.bytes, value.bytes)] : null,
  },
};

function readField(reader: CdrReader, shape: Shape): unknown {
  const { type, array } = shape;
  const readOne = (): unknown => (typeof type === 'string' ? reader[type]() : readMessage(reader, type));
  if (!array) return readOne();
  const count = array.fixed ? array.length : reader.count(array.length);
  if (array.length !== undefined || !isScalar(type) || type === 'bool') return Array.from({ length: count }, readOne);
  const size = SCALAR_SIZES[type];
  const bytes = reader.bytes.subarray(reader.advance(size, count), reader.position);
  if (isBytes(shape)) return bytes;
  const isInOrder = reader.littleEndian || size === 1;
  return new TypedBytes(
    TAGS_BY_TYPE.get(type) ?? 0,
    isInOrder ? bytes : Buffer.from(bytes)[size === 2 ? 'swap16' : size === 4 ? 'swap32' : 'swap64'](),
  );
}

function readMessage(reader: CdrReader, { fields }: MessageType): object {
  if (fields.length === 0) reader.advance(1, 1);
  return Object.fromEntries(fields.map((field): [string, unknown] => [field.name, readField(reader, field)]));
}

/** The message as rosbridge's `cbor` has it. Its arrays are views of the CDR. */
export function cborMessage(type: MessageType, cdr: Buffer): object {
  return readMessage(new CdrReader().open(cdr), type);
}

export function toCbor(value: object, room?: Uint8Array): Uint8Array {
  return room ? room.subarray(0, encodeInto(value, room, OPTIONS).written) : encode(value, OPTIONS);
}
