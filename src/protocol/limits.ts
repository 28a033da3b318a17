export const MIB = 1024 * 1024;

/** The setting that says how old a remote command may be, in ms. */
export const MAX_COMMAND_AGE = {
  schema: { type: 'number', minimum: 100, maximum: 2 ** 31 - 1, description: 'a number of milliseconds, 100 or more' },
  default: 2000,
  /** A connector's own loop may block for a second or so, and a ping needs three of its turns. */
  inConnector: 5000,
} as const;

/** Fixed limits. docs/limits.md lists each one with what happens beyond it. */
export const LIMITS = {
  nesting: 100,
  containersPerLine: 1_000_000,
  subscriptions: 4096,
  publishers: 1024,
  clients: 512,
  offers: 512,
  callsInFlight: 1024,
  /** Detached goals that have ended are kept up to this many, and this size of their results. */
  endedGoals: 100,
  endedGoalBytes: 16 * MIB,
  goalsBeingCancelled: 1024,
  heldMessagesPerTopic: 10_000,
  /** Of messages that have been taken from DDS and wait to be converted, apart from each publisher's newest. */
  unconvertedBytes: 32 * MIB,
  heldBytes: 128 * MIB,
  messageBytes: 128 * MIB,
  pixels: 2 ** 26,
  uriLength: 8192,
  rosNameLength: 247,
  fieldPaths: 256,
  depth: 10_000,
  /** The longest that a Node timer can wait. */
  milliseconds: 2 ** 31 - 1,
  fileBytes: 4 * MIB,
} as const;
