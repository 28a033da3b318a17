import { closeSync, openSync, readSync } from 'node:fs';
import { decodeText } from '../../base/text.js';
import { codeOf } from '../../base/values.js';
import { messageOf } from '../../protocol/errors.js';
import { LIMITS, MIB } from '../../protocol/limits.js';

function readAtMost(path: string, limit: number): Buffer {
  const bytes = Buffer.allocUnsafeSlow(limit);
  const descriptor = openSync(path, 'r');
  try {
    let length = 0;
    for (let count = 1; count > 0 && length < limit; length += count)
      count = readSync(descriptor, bytes, length, limit - length, null);
    return bytes.subarray(0, length);
  } finally {
    closeSync(descriptor);
  }
}

export function withAccessRemedy(error: unknown): string {
  if (codeOf(error) !== 'EACCES') return messageOf(error);
  const user = String(process.getuid?.());
  return `${messageOf(error)}. Run as a user who may read it, or give it to this one with "chown ${user}"`;
}

/** Reads a config file, however it was saved, and parses it. Any failure is an error that starts with the path. */
export function readTextFile<Result>(path: string, parse: (text: string) => Result): Result {
  try {
    const bytes = readAtMost(path, LIMITS.fileBytes + 1);
    if (bytes.length > LIMITS.fileBytes)
      throw new Error(`it is larger than ${LIMITS.fileBytes / MIB} MiB, so it is not a config file`);
    return parse(decodeText(bytes, 'refuse'));
  } catch (error) {
    throw new Error(`${path}: ${withAccessRemedy(error)}`, { cause: error });
  }
}
