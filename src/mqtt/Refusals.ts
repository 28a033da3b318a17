import { type Ending, nameOfReason, Reason } from './endings.js';
import type { Outgoing } from './Outgoing.js';

interface Trial {
  /** How often the broker has hung up while the message was unconfirmed. */
  hangUps: number;
  /** How often it was the only one then. */
  strikes: number;
  quotaRetries: number;
  hasLostRetain: boolean;
}

/** For a topic, the smallest message that is not sent as it is. */
interface Rule {
  fromBytes: number;
  reason: string;
}

/** A broker that ends a connection for one of these does not mean a message. */
const NOT_A_MESSAGE: number[] = [
  Reason.busy,
  Reason.shuttingDown,
  Reason.takenOver,
  Reason.tooManyUnconfirmed,
  Reason.rate,
  Reason.administrator,
];
const STRIKES = 2;
/** A message like one that the broker has taken is suspected only after this many hang-ups. */
const HANG_UPS_IF_PROVEN = 4;
const QUOTA_RETRIES = 10;
/** A guess may be wrong, and a broker's limits can change. Each new test costs hang-ups, so this doubles every time. */
const FIRST_FORGET_MS = 600_000;
const MAX_TOPICS = 1000;
const ANY_TOPIC = '#';

function remember<Value>(valuesByTopic: Map<string, Value>, topic: string, value: Value): void {
  if (valuesByTopic.size >= MAX_TOPICS && !valuesByTopic.has(topic)) valuesByTopic.clear();
  valuesByTopic.set(topic, value);
}

/**
 * Finds out which messages a broker will not take. On MQTT 3.1.1 a broker can only refuse one by hanging up, which
 * looks like any other break. So a message that was unconfirmed then is sent again alone, and is blamed only if the
 * broker hangs up on it twice more. Messages like it are not sent after that, so that the robot stays online.
 */
export class Refusals {
  readonly #trialsByMessage = new WeakMap<Outgoing, Trial>();
  readonly #largestTakenByTopic = new Map<string, number>();
  readonly #rulesByTopic = new Map<string, Rule>();
  readonly #unretainedFromByTopic = new Map<string, number>();
  #largestTaken = 0;
  readonly #announcesSizeLimit: boolean;
  #learntAt = Infinity;
  #forgetMs = FIRST_FORGET_MS;

  constructor(protocolVersion: 4 | 5) {
    this.#announcesSizeLimit = protocolVersion === 5;
  }

  /** The largest payload that is known not to be refused for its size. */
  get maxBytes(): number {
    return (this.#rulesByTopic.get(ANY_TOPIC)?.fromBytes ?? Infinity) - 1;
  }

  whyRefused({ topic, payload }: Outgoing): string | undefined {
    if (this.#learntAt === Infinity) return undefined;
    this.#forgetIfDue();
    return [this.#rulesByTopic.get(topic), this.#rulesByTopic.get(ANY_TOPIC)].find(
      (rule): boolean => payload.length >= (rule?.fromBytes ?? Infinity),
    )?.reason;
  }

  mayRetain(message: Outgoing): boolean {
    const isKnown = message.payload.length >= (this.#unretainedFromByTopic.get(message.topic) ?? Infinity);
    return message.retain && !isKnown && !this.#trialsByMessage.get(message)?.hasLostRetain;
  }

  isSuspect(message: Outgoing): boolean {
    const hangUps = this.#trialsByMessage.get(message)?.hangUps ?? 0;
    const isProven = message.payload.length <= (this.#largestTakenByTopic.get(message.topic) ?? -1);
    return hangUps >= (isProven ? HANG_UPS_IF_PROVEN : 1);
  }

  /** Returns whether the message was taken only without its retain flag. */
  taken(message: Outgoing): boolean {
    const [{ topic }, { length }] = [message, message.payload];
    this.#largestTaken = Math.max(this.#largestTaken, length);
    if (length > (this.#largestTakenByTopic.get(topic) ?? -1)) remember(this.#largestTakenByTopic, topic, length);
    if (!this.#trialsByMessage.get(message)?.hasLostRetain) return false;
    remember(this.#unretainedFromByTopic, topic, (length * 3) / 4);
    this.#learntAt = performance.now();
    return true;
  }

  /** For a refusal in a PUBACK. Returns why the message is given up, or nothing if it is to be sent again. */
  refused(message: Outgoing, wasRetained: boolean, reason: number): string | undefined {
    const trial = this.#trialOf(message);
    if (reason === Reason.quota && ++trial.quotaRetries <= QUOTA_RETRIES) return undefined;
    if (wasRetained) {
      trial.hasLostRetain = true;
      return undefined;
    }
    const remedy = reason === Reason.tooLarge ? 'Set maxPacketBytes to its limit' : 'Check its access rules and limits';
    return `the broker refused it (${nameOfReason(reason)}). ${remedy}`;
  }

  /** Call it for each message that was unconfirmed when a connection ended. Returns why it is given up, if it is. */
  interrupted(message: Outgoing, wasRetained: boolean, wasAlone: boolean, { by, reason }: Ending): string | undefined {
    if (by !== 'broker' || NOT_A_MESSAGE.includes(reason ?? NaN)) return undefined;
    const trial = this.#trialOf(message);
    trial.hangUps++;
    if (!wasAlone || (++trial.strikes < STRIKES && reason === undefined)) return undefined;
    if (!wasRetained) return this.#learn(message, reason);
    trial.hasLostRetain = true;
    return undefined;
  }

  /** The broker could not be reached, so the hang-up before that was an outage. */
  excuse(message: Outgoing): void {
    this.#trialsByMessage.delete(message);
  }

  #forgetIfDue(): void {
    if (performance.now() - this.#learntAt < this.#forgetMs) return;
    this.#forgetMs *= 2;
    this.#rulesByTopic.clear();
    this.#unretainedFromByTopic.clear();
    this.#learntAt = Infinity;
  }

  #learn({ topic, payload: { length } }: Outgoing, given: number | undefined): string {
    const said = given === undefined ? '' : ` (${nameOfReason(given)})`;
    const maySizeMatter = length > this.#largestTaken;
    const looksLikeSize = !this.#announcesSizeLimit && this.#largestTakenByTopic.has(topic);
    const isSize = maySizeMatter && (given === Reason.tooLarge || looksLikeSize);
    const size = "Set maxPacketBytes to the broker's limit, and send less";
    const access = "Check the broker's access rules, and set maxTopicLevels to its limit";
    const reason = maySizeMatter
      ? `the broker hangs up on a message of ${length} bytes${said}. ${size}${isSize ? '' : `. If it is not too large: ${access}`}`
      : `the broker hangs up on that topic${said}. ${access}`;
    // The limit is somewhere below. Leaving out a quarter more saves finding it one hang-up at a time.
    const fromBytes = maySizeMatter ? Math.max(this.#largestTaken + 1, Math.floor((length * 3) / 4)) : 0;
    remember(this.#rulesByTopic, isSize ? ANY_TOPIC : topic, { fromBytes, reason });
    this.#learntAt = performance.now();
    return reason;
  }

  #trialOf(message: Outgoing): Trial {
    const trial = this.#trialsByMessage.get(message) ?? {
      hangUps: 0,
      strikes: 0,
      quotaRetries: 0,
      hasLostRetain: false,
    };
    this.#trialsByMessage.set(message, trial);
    return trial;
  }
}
