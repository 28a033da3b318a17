import { isScalar, type MessageType, SCALAR_SIZES, type Shape } from '../messages/definitions.js';
import { type Addon, type TypeParts, typeParts } from './addon.js';

/** A string or sequence is three words in C. Twice that leaves room for distros that add to it. */
const POINTER_FIELD_BYTES = 48;
const WORD_BYTES = 8;

/** At least the size of the C struct: each field is rounded up to the widest alignment. */
function sizeOf({ type, array }: Shape): number {
  if (array && !array.fixed) return POINTER_FIELD_BYTES;
  let element = POINTER_FIELD_BYTES;
  if (isScalar(type)) element = SCALAR_SIZES[type];
  else if (typeof type !== 'string')
    element = type.fields.reduce((sum, field): number => sum + sizeOf(field), WORD_BYTES);
  return Math.ceil((element * (array?.length ?? 1)) / WORD_BYTES) * WORD_BYTES;
}

/** A message in C's memory layout, which is how rcl takes and sends anything that needs more than raw bytes. */
export class Struct {
  readonly memory: Buffer;
  readonly #addon: Addon;
  readonly #parts: TypeParts;

  constructor(addon: Addon, type: MessageType) {
    this.memory = Buffer.alloc(sizeOf({ type }));
    this.#addon = addon;
    this.#parts = typeParts(type.name);
  }

  /** Only after the struct has been filled. */
  toCdr(): Buffer {
    return this.#addon.serialize(...this.#parts, this.memory);
  }

  fill(cdr: Buffer): Buffer {
    this.#addon.deserialize(...this.#parts, cdr, this.memory);
    return this.memory;
  }
}

/** What C allocates behind a struct is reused by its next fill and never freed, so structs are reused too. */
export class StructPool {
  readonly #create: () => Struct;
  readonly #free: Struct[] = [];

  constructor(create: () => Struct) {
    this.#create = create;
  }

  acquire(): Struct {
    return this.#free.pop() ?? this.#create();
  }

  release(struct: Struct): void {
    this.#free.push(struct);
  }
}

/** The structs of every type, for the life of the process. */
export class Structs {
  readonly #addon: Addon;
  readonly #entriesByType = new Map<MessageType, { pool: StructPool; shared?: Struct }>();

  constructor(addon: Addon) {
    this.#addon = addon;
  }

  poolOf(type: MessageType): StructPool {
    return this.#entry(type).pool;
  }

  /** For users that are done with it before they return. */
  of(type: MessageType): Struct {
    const entry = this.#entry(type);
    return (entry.shared ??= entry.pool.acquire());
  }

  #entry(type: MessageType): { pool: StructPool; shared?: Struct } {
    const entry = this.#entriesByType.get(type) ?? {
      pool: new StructPool((): Struct => new Struct(this.#addon, type)),
    };
    this.#entriesByType.set(type, entry);
    return entry;
  }
}
