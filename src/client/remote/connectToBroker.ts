import { once } from 'node:events';
import { BrokerSession, type LinkLog } from '../../mqtt/BrokerSession.js';
import { ErrorCode, RpcError } from '../../protocol/errors.js';
import type { Application } from './remoteSettings.js';

const FLUSH_MS = 1000;

/** Rejects if the first attempt fails, since that is most likely a mistake in the settings. Later it reconnects. */
export async function connectToBroker(
  { broker, clientId }: Application,
  log: LinkLog,
  signal?: AbortSignal,
): Promise<BrokerSession> {
  signal?.throwIfAborted();
  const session = new BrokerSession(broker, clientId, log);
  const failure = new AbortController();
  const fail = ({ text }: { text: string }): void => {
    session.close();
    failure.abort(new RpcError(ErrorCode.disconnected, `There is no connection to ${broker.url}: ${text}`));
  };
  const giveUp = signal ? AbortSignal.any([signal, failure.signal]) : failure.signal;
  try {
    await once(session.once('end', fail), 'subscribed', { signal: giveUp });
  } catch {
    session.close();
    throw giveUp.reason;
  }
  return session.off('end', fail);
}

/** Gives the broker a moment to read what has been sent. */
export async function leaveBroker(session: BrokerSession): Promise<void> {
  const { connection } = session;
  let timer: NodeJS.Timeout | undefined;
  if (connection)
    await new Promise<void>((resolve): void => {
      timer = setTimeout(resolve, FLUSH_MS);
      connection.ping(resolve);
    });
  clearTimeout(timer);
  session.close();
}
