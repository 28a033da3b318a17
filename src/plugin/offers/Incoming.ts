import type { Converter } from '../../messages/conversion/Converter.js';
import type { RawJson } from '../../protocol/exactJson.js';
import type { OfferResult } from '../../protocol/params.js';

/** A ROS node's request or goal, as whoever offers the service or action sees it. Once it has ended, nothing here has an effect. */
export interface Incoming {
  readonly payload: RawJson;
  /** Aborted when the goal is to be cancelled, or when no answer is wanted any more. */
  readonly signal: AbortSignal;
  /** Resolves when it has ended, whoever has ended it. */
  readonly ended: Promise<void>;
  /** For a goal: accepts it, if that is still open, and publishes the feedback, if there is some. Throws if that does not fit. */
  progress(feedback?: Record<string, unknown>): void;
  /** Throws if the result does not fit, and then it has not ended. */
  finish(result: OfferResult): void;
  /** Tells the caller, as far as ROS has a way. */
  fail(reason: string): void;
}

export type OnIncoming = (incoming: Incoming) => void;

/** What an offered service or action is given. */
export interface OfferTerms {
  name: string;
  /** Decides the JSON form of what comes in. */
  converter: Converter;
  /** For the answer to a request, or the acceptance of a goal. */
  timeoutMs: number;
  /** Counts it, and passes it on unless there are too many. */
  onIncoming: OnIncoming;
  /** Logs at a limited rate. */
  warn: (text: string) => void;
}

export interface Offered {
  /** Fails whatever is open, and refuses whatever still comes. */
  end(reason: string): void;
  /** Takes back `end`. */
  resume(terms: OfferTerms): void;
  /** Whether a caller has yet to ask for the result of a goal that has ended. */
  readonly owesResults: boolean;
  close(): void;
}
