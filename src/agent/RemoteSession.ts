import { cancel } from '../base/cancel.js';
import { suggest } from '../base/suggest.js';
import { isKeyOf, isList, isRecord, quote } from '../base/values.js';
import type { Logger } from '../host/logging/logger.js';
import { ErrorCode, invalidParams, RpcError, toRpcError } from '../protocol/errors.js';
import { errorLine, requestLine, resultLine } from '../protocol/lines.js';
import { PARAMS_SCHEMAS, type RequestId } from '../protocol/params.js';
import type { ParsedRequest } from '../protocol/parseRequest.js';
import type { LeaseState, Notifications } from '../protocol/results.js';
import { mayBeStop } from '../protocol/stops.js';
import type { Terms } from '../protocol/terms.js';
import { isWriting } from '../protocol/writing.js';
import { pluginNameOf, type Plugins } from './Plugins.js';
import type { RemoteLink } from './RemoteLink.js';
import { RemoteSubscriptions } from './RemoteSubscriptions.js';
import { RemoteWrites, type WriteRules } from './RemoteWrites.js';
import type { SupervisedPlugin } from './SupervisedPlugin.js';
import { issueToken } from './tokens.js';

/** What the `doctor` method answers. */
export type Examine = (plugin: SupervisedPlugin) => Promise<unknown>;

const MAX_IN_FLIGHT = 256;

/** The plugin's own protocol, for one client that shares the agent's plugins with others. */
export class RemoteSession {
  readonly #plugins: Plugins;
  readonly #link: RemoteLink;
  readonly #rules: WriteRules;
  readonly #writes: RemoteWrites;
  readonly #subscriptions: RemoteSubscriptions;
  readonly #examine: Examine | undefined;
  readonly #inFlight = new Map<AbortController, RequestId | undefined>();
  #isClosed = false;

  constructor(plugins: Plugins, link: RemoteLink, rules: WriteRules, log: Logger, examine?: Examine) {
    this.#examine = examine;
    this.#subscriptions = new RemoteSubscriptions(link);
    this.#plugins = plugins;
    this.#link = link;
    this.#rules = rules;
    this.#writes = new RemoteWrites(rules, log);
    plugins.on('topics/changed', this.#announceTopics).on('changed', this.#announcePlugin);
    plugins.on('driver/replaced', this.#tellReplaced).on('call/problem', this.#tellProblem);
  }

  get open(): Pick<LeaseState, 'requests' | 'cancelled' | 'subscriptions'> {
    const ids = (isCancelled: boolean): RequestId[] =>
      [...this.#inFlight].flatMap(([{ signal }, id]): RequestId[] =>
        id !== undefined && signal.aborted === isCancelled ? [id] : [],
      );
    return { requests: ids(false), cancelled: ids(true), subscriptions: this.#subscriptions.numbers };
  }

  /** `admit` is asked last, about a request that writes. It throws to refuse it, or says how many ms it has left. */
  receive(request: ParsedRequest, admit = (): number => Infinity): void {
    const { id } = request;
    const cancellation = new AbortController();
    const answer = (line: (to: RequestId) => string): void => {
      if (id !== undefined && !this.#isClosed && this.#inFlight.has(cancellation)) this.#link.reply(line(id), id);
    };
    const admitAlone = (): number => {
      const timeLeftMs = admit();
      // If an open request has the same id, the client has restarted. That request is cancelled, or its reply would be
      // mistaken for this one's.
      for (const [former, formerId] of this.#inFlight)
        if (formerId === id && id !== undefined && former !== cancellation && this.#inFlight.delete(former))
          former.abort();
      return timeLeftMs;
    };
    this.#inFlight.set(cancellation, id);
    const handle = (terms?: Terms, timeLeftMs?: number): Promise<unknown> =>
      this.#handle(request, cancellation.signal, terms, timeLeftMs);
    void (isWriting(request.method) ? this.#writes.run(request, admitAlone, handle) : handle())
      .then(
        (result): void => answer((to): string => resultLine(to, result)),
        (error: unknown): void => answer((to): string => errorLine(to, toRpcError(error))),
      )
      .finally((): boolean => this.#inFlight.delete(cancellation));
  }

  /** Ends its subscriptions, and cancels its calls. */
  close(): void {
    this.#isClosed = true;
    this.#plugins.off('topics/changed', this.#announceTopics).off('changed', this.#announcePlugin);
    this.#plugins.off('driver/replaced', this.#tellReplaced).off('call/problem', this.#tellProblem);
    this.#writes.record.close();
    this.#subscriptions.close();
    this.#release();
    this.#link.forget('news');
  }

  #release(): void {
    this.#subscriptions.endAll();
    for (const cancellation of this.#inFlight.keys()) cancellation.abort();
  }

  readonly #announceTopics = (changes: Notifications['topics/changed']): void => {
    this.#link.notify('news', Buffer.from(requestLine('topics/changed', changes)));
  };

  readonly #announcePlugin = ({ name, client }: SupervisedPlugin): void => {
    this.#link.notify('news', Buffer.from(requestLine('plugin/changed', { name, running: client !== undefined })));
  };

  readonly #tellReplaced = ({ uri, sender, by }: Notifications['driver/replaced']): void => {
    if (sender !== this.#rules.sender) return;
    this.#link.reply(requestLine('driver/replaced', { uri, sender, by }));
    this.#writes.record.replaced(uri, by);
  };

  /** Its call has been answered already, so the client's id for it is no longer known. */
  readonly #tellProblem = ({ uri, problem, sender }: Notifications['call/problem']): void => {
    if (sender === this.#rules.sender) this.#link.reply(requestLine('call/problem', { uri, problem }));
  };

  async #handle(
    { id, method, params: written, fault }: ParsedRequest,
    signal: AbortSignal,
    terms?: Terms,
    timeLeftMs?: number,
  ): Promise<unknown> {
    if (fault) throw fault;
    if (!isRecord(written)) throw invalidParams('params', 'must be an object.');
    const { plugin: named, ...params } = written;
    if (method === '$/cancelRequest') {
      for (const [cancellation, other] of this.#inFlight)
        if (other !== undefined && other === params.id) cancel(cancellation);
      return null;
    }
    if (method === 'token/get') return { token: issueToken(), maxCommandAge: this.#rules.maxCommandAge };
    const pluginName = typeof named === 'string' ? named : undefined;
    if (method === 'doctor' && this.#examine) return this.#examine(this.#plugins.enabled(pluginName, 'plugin'));
    if (!isKeyOf(PARAMS_SCHEMAS, method))
      throw new RpcError(
        ErrorCode.methodNotFound,
        `There is no method ${quote(method)}. ${suggest(method, Object.keys(PARAMS_SCHEMAS))}`,
      );
    if (this.#inFlight.size > MAX_IN_FLIGHT * (mayBeStop(method, params) ? 2 : 1))
      throw new RpcError(ErrorCode.limitExceeded, `${MAX_IN_FLIGHT} requests are unanswered. Wait for some replies.`);
    if (method === 'unsubscribe') return this.#subscriptions.unsubscribe(params.subscription);
    if (method === 'shutdown') {
      // The plugins are shared, so it ends only what is this client's.
      this.#release();
      return null;
    }
    if (named === undefined && /^(topics|inputs|services|streams|goals)\/list$/.test(method))
      return this.#listAll(method);
    const { uri, goal } = params;
    const [target, key] = typeof goal === 'string' ? [goal, 'goal'] : [uri, 'uri'];
    const plugin =
      typeof target === 'string' && (key === 'uri' || target.startsWith('/'))
        ? this.#plugins.enabled(pluginNameOf(target), key)
        : this.#plugins.enabled(pluginName, 'plugin');
    if (method === 'initialize') return { ...plugin.running().info, readOnly: this.#rules.whyReadOnly !== undefined };
    if (method === 'subscribe' && typeof uri === 'string') return this.#subscriptions.subscribe(plugin, uri);
    const lane = `call ${String(id)}`;
    const onFeedback = (payload: unknown): void =>
      this.#link.notify(lane, Buffer.from(requestLine('call/feedback', { id, payload })));
    const onProblem = (problem: string, about: string): void =>
      this.#link.reply(requestLine('call/problem', { id, uri: about, problem }));
    try {
      return await plugin.relay(method, params, { signal, onFeedback, onProblem, terms }, timeLeftMs);
    } finally {
      this.#link.forget(lane);
    }
  }

  async #listAll(method: string): Promise<unknown> {
    const key = method.slice(0, method.indexOf('/'));
    const running = this.#plugins.all().filter(({ client }): boolean => client !== undefined);
    const plugins = running.length > 0 ? running : [this.#plugins.enabled(undefined, 'plugin')];
    const results = await Promise.all(plugins.map((plugin): Promise<unknown> => plugin.running().relay(method, {})));
    return {
      [key]: results.flatMap((result): unknown[] => (isRecord(result) && isList(result[key]) ? result[key] : [])),
    };
  }
}
