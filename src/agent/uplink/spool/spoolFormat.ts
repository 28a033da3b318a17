import { crc32 } from 'node:zlib';
import type { StoredMessage } from '../../../mqtt/Outgoing.js';

// docs/spool.md describes this format. Later releases must read it.

export const VERSION = 1;
export const HEADER = Buffer.from(`rocos-agent-plugin-ros2 spool ${VERSION}\n`);

export interface SpoolRecord extends StoredMessage {
  /** Counts all records of a spool, with no gaps. */
  number: number;
}

const NEWLINE = 0x0a;
const CHECKSUM_BYTES = 9;
const FIELDS = /^([0-9a-f]{8}) (\d{1,15}) ([r-]) (\S+) /;
/** A topic's 65,535 bytes, each percent-encoded, and the fields before it. */
const MAX_FIELDS_BYTES = 200_000;

export function formatNumber(number: number): string {
  return String(number).padStart(15, '0');
}

/** The version in the first line of a file, if that is whole. */
export function versionOf(head: Buffer): number | undefined {
  const [, version] = /^rocos-agent-plugin-ros2 spool (\d+)\r?\n/.exec(head.toString('latin1', 0, 64)) ?? [];
  return version === undefined ? undefined : Number(version);
}

/** The payload is one line of JSON. */
export function encodeRecord({ number, retain, topic, payload }: SpoolRecord): Buffer {
  const fields = `${number} ${retain ? 'r' : '-'} ${topic.replace(/[%\s]/g, encodeURIComponent)} `;
  const checksum = crc32(payload, crc32(fields)).toString(16).padStart(8, '0');
  return Buffer.concat([Buffer.from(`${checksum} ${fields}`), payload, Buffer.of(NEWLINE)]);
}

function decodeRecord(line: Buffer): SpoolRecord | undefined {
  const start = [0, 1, 2, 3].reduce((at): number => line.indexOf(' ', at) + 1, 0);
  const [, checksum = '', number, flag, topic] =
    FIELDS.exec(line.toString('utf8', 0, Math.min(start, MAX_FIELDS_BYTES))) ?? [];
  if (topic === undefined || crc32(line.subarray(CHECKSUM_BYTES)) !== parseInt(checksum, 16)) return undefined;
  return {
    number: Number(number),
    retain: flag === 'r',
    topic: decodeURIComponent(topic),
    payload: line.subarray(start),
  };
}

/** Every line that is a sound record. `end` is where the last of those ends. */
export function decodeRecords(bytes: Buffer): { records: SpoolRecord[]; end: number } {
  const records: SpoolRecord[] = [];
  let end = 0;
  for (let start = 0, stop; (stop = bytes.indexOf(NEWLINE, start)) >= 0; start = stop + 1) {
    const record = decodeRecord(bytes.subarray(start, stop));
    if (!record) continue;
    records.push(record);
    end = stop + 1;
  }
  return { records, end };
}
