import { fstatSync, writeSync } from 'node:fs';
import { Socket } from 'node:net';
import { Writable } from 'node:stream';
import { isatty, WriteStream } from 'node:tty';

/** A stream over a descriptor. Unlike `process.stdout`, it never blocks on a full pipe. */
export function openOutput(descriptor: number): Writable {
  if (isatty(descriptor)) return new WriteStream(descriptor);
  const stats = fstatSync(descriptor);
  if (stats.isFIFO() || stats.isSocket()) return new Socket({ fd: descriptor, readable: false });
  return new Writable({
    write(bytes: Buffer, _encoding, done): void {
      try {
        for (let at = 0; at < bytes.length;) at += writeSync(descriptor, bytes, at);
      } catch (error) {
        done(error instanceof Error ? error : new Error(String(error)));
        return;
      }
      done();
    },
  });
}
