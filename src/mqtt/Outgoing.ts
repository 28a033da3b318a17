import type { Waiting } from '../base/Backlog.js';

export interface PublishOptions {
  /** The broker keeps it for later subscribers, and the backlog never drops the newest. */
  retain?: boolean;
  /** It overtakes telemetry. */
  isUrgent?: boolean;
  /** Messages take turns, and are dropped, by lane. By default each topic has its own. */
  lane?: string;
  /** The backlog never drops the newest message of each series of a lane. */
  series?: string | number;
  /** On a slow link, a newer message of its series takes its place. */
  isSampled?: boolean;
  /** Called if it is given up, unless that is because a newer one has come. */
  onUndelivered?: (reason: string) => void;
}

/** With those that only this package's own publishers need. */
export interface SendOptions extends PublishOptions {
  /** Its reader joins parts, so it may be cut into them. */
  inParts?: boolean;
  /** Where it waits out an outage, even if it is sampled. If the link has no store, the backlog takes its place. */
  keepIn?: 'backlog' | 'store';
}

export interface StoredMessage {
  topic: string;
  payload: Buffer;
  retain: boolean;
}

/** It stays in the store until `release` is called. */
export interface HeldMessage extends StoredMessage {
  release(): void;
  /** Call it before `release` if the broker has refused the message. Returns whether it is kept for a later run. */
  setAside(): boolean;
}

/** Keeps messages, in order, where they outlive the process. */
export interface MessageStore {
  /** With `isOffline` it is not about to be sent. */
  push(message: StoredMessage, isOffline: boolean): void;
  next(): HeldMessage | undefined;
}

/** A message on its way to the broker. */
export interface Outgoing extends Waiting, StoredMessage {
  options: SendOptions;
  /** Present if the store has it. For a copy that was only added there, it does nothing. */
  release?: (() => void) | undefined;
  setAside?: () => boolean;
}

/** The packet's header, and the objects that hold a waiting message. */
export const OVERHEAD_BYTES = 256;
