import type { Addon, Handle, ShadowNode, WaitKind } from './addon.js';
import type { RunTogether } from './Executor.js';

/** rmw can miss a trigger that comes just as a wait ends. This bounds how long that could hold up a change. */
const WAIT_TIMEOUT_MS = 1000;

interface Waiter {
  _handle: Handle;
  kind: WaitKind;
  onReady: () => void;
}

/** Calls back, on the main thread, when a client or server has something to take. It costs nothing in between. */
export class WaitSet {
  readonly #addon: Addon;
  readonly #shadow: ShadowNode;
  readonly #interrupt: Handle;
  readonly #waitersByHandle = new Map<Handle, Waiter>();
  /**
   * Removed handles. The waiting thread may still report them once more, so they must not be garbage-collected before
   * that.
   */
  #removed: Handle[] = [];
  #pendingChange: NodeJS.Immediate | undefined;

  constructor(addon: Addon, context: Handle, runTogether: RunTogether) {
    this.#addon = addon;
    this.#interrupt = addon.createGuardCondition(context);
    this.#shadow = Object.assign(new addon.ShadowNode(), {
      _guards: [{ _handle: this.#interrupt }],
      _subscriptions: [],
      _timers: [],
      _events: [],
      execute: (ready: Handle[]): void => {
        if (this.#removed.length > 0) this.#removed = [];
        runTogether((): void => {
          for (const handle of ready) this.#waitersByHandle.get(handle)?.onReady();
        });
      },
    });
    this.#fillLists();
    this.#shadow.start(context, WAIT_TIMEOUT_MS);
  }

  /** `onReady` runs outside Node's usual turn: promises that it settles go on only after the next timer or immediate. */
  add(kind: WaitKind, handle: Handle, onReady: () => void): void {
    this.#waitersByHandle.set(handle, { _handle: handle, kind, onReady });
    this.#changeSoon();
  }

  /** Once this returns, the handle may be released. */
  remove(handle: Handle): void {
    this.#removed.push(handle);
    this.#waitersByHandle.delete(handle);
    this.#synchronise();
  }

  /** Leaves the waiting thread with nothing of ROS, for the process to exit. rclnodejs's own stop can deadlock. */
  stop(): void {
    this.#waitersByHandle.clear();
    this.#shadow._guards = [];
    this.#synchronise();
  }

  #fillLists(): void {
    const waiters = [...this.#waitersByHandle.values()];
    for (const kind of ['_clients', '_actionClients', '_services', '_actionServers'] as const)
      this.#shadow[kind] = waiters.filter((waiter): boolean => waiter.kind === kind);
  }

  /** rclnodejs copies every handle on each change, so changes that come together are applied as one. */
  #changeSoon(): void {
    this.#pendingChange ??= setImmediate((): void => this.#synchronise());
  }

  #synchronise(): void {
    clearImmediate(this.#pendingChange);
    this.#pendingChange = undefined;
    this.#fillLists();
    // The waiting thread holds a lock until its wait ends.
    this.#addon.triggerGuardCondition(this.#interrupt);
    this.#shadow.syncHandles();
  }
}
