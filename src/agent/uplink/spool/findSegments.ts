import { readdirSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { Segment, SEGMENT_NAME } from './Segment.js';
import { decodeRecords, HEADER, VERSION, versionOf } from './spoolFormat.js';

/** Reads all of only the last file, which is the one that a crash can have torn. Throws if a file is of a later version. */
export function findSegments(folder: string, onTorn: (path: string, bytes: number) => void): Segment[] {
  const segments = readdirSync(folder)
    .filter((name): boolean => SEGMENT_NAME.test(name))
    .sort()
    .map((name): Segment => new Segment(folder, parseInt(name), statSync(join(folder, name)).size));
  segments.forEach((segment, index): void => {
    segment.end = segments[index + 1]?.first ?? segment.first;
    const version = versionOf(segment.read(0, 64));
    if (version !== undefined && version > VERSION)
      throw new Error(
        `${segment.path} has version ${version} of the format, and this release reads ${VERSION}. Upgrade it, or move the files away`,
      );
  });
  const last = segments.at(-1);
  if (!last) return segments;
  const { records, end } = decodeRecords(last.read(0));
  last.end = Math.max(last.first, (records.at(-1)?.number ?? -1) + 1);
  const tornBytes = last.bytes - Math.max(end, HEADER.length);
  if (tornBytes > 0) onTorn(last.path, tornBytes);
  if (records.length === 0) segments.pop()?.remove();
  else if (tornBytes > 0) truncateSync(last.path, (last.bytes = end));
  // With its successor gone, only its own records can tell where the file before ends.
  return records.length === 0 ? findSegments(folder, onTorn) : segments;
}
