import type { RpcError } from '../../protocol/errors.js';
import { marksOf, withMoreDropped } from '../../protocol/messageMarks.js';
import { withDefault } from '../../protocol/query.js';
import type { LeaseState } from '../../protocol/results.js';
import { mayBeStop } from '../../protocol/stops.js';
import { isWriting } from '../../protocol/writing.js';
import { Connection } from '../Connection.js';
import type { MessageSink, RequestOptions } from '../requestOptions.js';
import { BytesReader } from '../transports/BytesReader.js';
import { LineMessageWriter } from '../transports/LineMessageWriter.js';
import type { RobotLease } from './RobotLease.js';
import { Tokens } from './Tokens.js';

class LeaseReader extends BytesReader {
  readonly closed: Promise<RpcError>;

  constructor(readonly lease: RobotLease) {
    super();
    this.closed = lease.ended;
  }

  protected start(): void {
    this.lease.onLine = (line): void => this.receive(line);
  }
}

class LeaseWriter extends LineMessageWriter {
  constructor(readonly lease: RobotLease) {
    super();
  }

  get unsentBytes(): number {
    return this.lease.unsentBytes;
  }

  protected send(...request: Parameters<RobotLease['send']>): void {
    this.lease.send(...request);
  }
}

/** Counts a gap in `seq` as dropped, and leaves out a message that comes twice. After a restart `seq` starts again. */
function withGapsCounted(sink: MessageSink): MessageSink {
  let last = { seq: 0, created: -Infinity };
  return {
    onProblem: (problem): void => sink.onProblem(problem),
    onMessage(params): void {
      const { seq, created } = marksOf(params);
      if (seq <= last.seq && created <= last.created) return;
      const missing = seq - (seq > last.seq ? last.seq : 0) - 1;
      last = { seq, created };
      sink.onMessage(missing > 0 ? withMoreDropped(params, missing) : params);
    },
  };
}

/** The client's side of the protocol over one lease. It gives each write a token. */
export class LeaseConnection {
  readonly connection: Connection<Buffer>;
  readonly #tokens: Tokens;

  constructor(
    readonly lease: RobotLease,
    state: LeaseState,
    onFault: (text: string) => void,
  ) {
    this.connection = new Connection(new LeaseReader(lease), new LeaseWriter(lease), onFault);
    this.#tokens = new Tokens(state, (): Promise<unknown> => this.connection.request('token/get', {}));
    void lease.ended.then((): void => this.#tokens.close());
  }

  get isWaitingForToken(): boolean {
    return this.#tokens.isAwaited;
  }

  request(method: string, params: unknown, options: RequestOptions = {}): Promise<unknown> {
    const writes = isWriting(method);
    const reply = this.#tokens.inTurn(writes, (token): Promise<unknown> =>
      this.connection.request(method, params, writes ? { ...options, terms: { token, ...options.terms } } : options),
    );
    // A stop needs no token, so a copy goes ahead.
    if (this.#tokens.isAwaited && mayBeStop(method, params)) this.lease.sendIfStop(method, params);
    return reply;
  }

  /** Echoes are off unless the URI asks for them, since a latched map would fill a slow link. */
  subscribeRaw(uri: string, sink: MessageSink): Promise<() => Promise<void>> {
    return this.connection.subscribe(withDefault(uri, 'echo', 'false'), withGapsCounted(sink));
  }
}
