import { ReasonCodes } from 'mqtt';
import { codeOf, isKeyOf, quote } from '../base/values.js';
import { messageOf } from '../protocol/errors.js';
import type { BrokerSettings } from './brokerSettings.js';
import { type Credentials, isEncrypted, nameOfFile } from './credentials.js';

/** MQTT's reason codes. The first three are those of MQTT 3.1.1. */
export const Reason = {
  protocolVersion311: 1,
  clientId311: 2,
  login311: 4,
  notAuthorized311: 5,
  protocolVersion: 0x84,
  clientId: 0x85,
  login: 0x86,
  notAuthorized: 0x87,
  busy: 0x89,
  shuttingDown: 0x8b,
  keepalive: 0x8d,
  takenOver: 0x8e,
  topic: 0x90,
  tooManyUnconfirmed: 0x93,
  tooLarge: 0x95,
  rate: 0x96,
  quota: 0x97,
  administrator: 0x98,
  retain: 0x9a,
  qos: 0x9b,
} as const;

/** How a connection, or the attempt at one, ended. */
export interface Ending {
  /** `link` means that the broker could not be heard any more, and `keepalive` that it gave up during a slow upload. */
  by: 'no connection' | 'link' | 'keepalive' | 'broker';
  /** The broker's own, if it gave one. */
  reason: number | undefined;
  /** The cause and its remedy, as sentences. The first has no capital, since it follows a colon. */
  text: string;
}

export interface Circumstances {
  settings: BrokerSettings;
  clientId: string;
  credentials: Credentials;
  wasOpen: boolean;
  error: unknown;
  wasStalled: boolean;
  /** The broker had confirmed nothing for so long that its own keepalive may have run out. */
  wasOverdue: boolean;
  /** From the broker's DISCONNECT. */
  disconnect: { reason: number | undefined; text: string | undefined } | undefined;
}

/** For a link that was given up for its silence. */
export class Silence extends Error {}

const LINK_ERRORS = ['ETIMEDOUT', 'EHOSTUNREACH', 'ENETUNREACH', 'ENETDOWN', 'ECONNABORTED', 'EADDRNOTAVAIL'];
const CLOSED_ERRORS = ['ECONNRESET', 'EPIPE'];

export function nameOfReason(reason: number): string {
  return (isKeyOf(ReasonCodes, reason) && ReasonCodes[reason]) || `reason ${reason}`;
}

function sameIdRemedy(clientId: string): string {
  return `another client uses the id ${quote(clientId)}, such as a second agent with this robotId. Give each its own`;
}

function remedyForReason(reason: number, { clientId, wasOpen }: Circumstances): string {
  switch (reason) {
    case Reason.protocolVersion311:
    case Reason.protocolVersion:
      return 'Set protocolVersion to 4.';
    case Reason.clientId311:
    case Reason.clientId:
      return `Set a clientId that the broker accepts, in place of ${quote(clientId)}.`;
    case Reason.login311:
    case Reason.notAuthorized311:
    case Reason.login:
    case Reason.notAuthorized:
      return wasOpen
        ? "Check the broker's access rules."
        : `Check username and password, and that the broker's access rules allow the clientId ${quote(clientId)}.`;
    case Reason.keepalive:
      return 'The link is too slow or was down.';
    case Reason.takenOver:
      return `Most likely ${sameIdRemedy(clientId)}.`;
    case Reason.tooLarge:
      return "Set maxPacketBytes to the broker's limit.";
    case Reason.rate:
    case Reason.quota:
      return "Set maxMessagesPerSecond to the broker's limit.";
    default:
      return '';
  }
}

/** The first group is about the broker's certificate, and the alerts are the broker's verdict on ours. */
function remedyForTls(code: string, { credentials, settings }: Circumstances): string | undefined {
  const [caFile, certFile] = [nameOfFile(credentials, 'caFile'), nameOfFile(credentials, 'certFile')];
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') return "Put a name that the broker's certificate has in url.";
  if (/^CERT_(HAS_EXPIRED|NOT_YET_VALID)$/.test(code))
    return `Check this computer's date, and the dates of the broker's certificate and of ${caFile}.`;
  if (/SELF_SIGNED|^UNABLE_TO_|^CERT_|^INVALID_(CA|PURPOSE)$/.test(code))
    return `Check ${caFile}: it must have the authority that signed the broker's certificate.`;
  if (code.includes('NO_APPLICATION_PROTOCOL')) return 'Set alpn to the name that the broker wants on this port.';
  if (/ALERT_.*(CERTIFICATE|UNKNOWN_CA|HANDSHAKE_FAILURE|DECRYPT_ERROR|ACCESS_DENIED)/.test(code))
    return credentials.cert
      ? `The broker does not accept ${certFile}. Check its dates, and that the broker trusts its authority.`
      : 'The broker wants a client certificate. Set certFile and keyFile.';
  if (/WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG/.test(code))
    return `That port does not speak TLS. Correct the port or the scheme of ${settings.url}.`;
  return undefined;
}

/** MQTT 3.1.1 has no way to give a reason, and some brokers give none on MQTT 5 either. */
function remedyForHangUp({ settings, clientId, credentials, wasOpen, wasOverdue }: Circumstances): string {
  if (wasOverdue) return 'Most likely its keepalive ran out, because the link is too slow or was down.';
  if (wasOpen) return `If the broker did not restart, then it refused a message, or ${sameIdRemedy(clientId)}.`;
  const tls = credentials.cert ? nameOfFile(credentials, 'certFile') : 'whether it wants certFile and keyFile';
  const access = isEncrypted(settings.url) ? `the port and alpn, and ${tls}` : 'whether that port wants mqtts or ws';
  const will = ' A broker without retained messages or QoS 1 also needs "retain": false or "qos": 0.';
  return `Check ${access}.${settings.protocolVersion === 4 ? will : ''}`;
}

export function describeEnding(circumstances: Circumstances): Ending {
  const { error, disconnect, wasOpen, wasStalled, wasOverdue } = circumstances;
  const code = codeOf(error);
  const isLink = error instanceof Silence || LINK_ERRORS.includes(String(code));
  const reason = disconnect?.reason ?? (typeof code === 'number' && !wasOpen ? code : undefined);
  const isKeepalive = reason === undefined ? wasOverdue : reason === Reason.keepalive;
  const by = isLink || (isKeepalive && wasStalled) ? 'link' : isKeepalive ? 'keepalive' : 'broker';
  const ending = (cause: string, remedy = ''): Ending => ({
    by: wasOpen ? by : 'no connection',
    reason,
    text: `${cause}. ${remedy}`.trimEnd(),
  });
  if (reason !== undefined) {
    const said = nameOfReason(reason) + (disconnect?.text ? `, ${quote(disconnect.text)}` : '');
    return ending(`the broker ${wasOpen ? 'ended' : 'refused'} it (${said})`, remedyForReason(reason, circumstances));
  }
  if (error === undefined || CLOSED_ERRORS.includes(String(code)))
    return ending('the broker closed it, and gave no reason', remedyForHangUp(circumstances));
  // OpenSSL's messages are long, and the code of a failed write is only EPROTO.
  const [, openSsl] = /SSL routines:\w*:([^:]+)/.exec(messageOf(error)) ?? [];
  const tlsCode = openSsl?.toUpperCase().replaceAll(' ', '_') ?? String(code);
  return ending(openSsl ?? (messageOf(error) || String(code)), remedyForTls(tlsCode, circumstances));
}
