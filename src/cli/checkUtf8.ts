import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { UsageError } from './flags.js';

/** Node has put U+FFFD for each byte that is not UTF-8, so only the kernel can tell whether that was typed. */
export function checkUtf8(args: string[]): void {
  if (args.some((arg): boolean => arg.includes('\ufffd')) && !isUtf8(readFileSync('/proc/self/cmdline')))
    throw new UsageError('An argument has bytes that are not UTF-8. Convert it, for example with iconv -t UTF-8.');
}
