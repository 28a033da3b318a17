import { readFileSync } from 'node:fs';

/** What the build puts in `page/`. Nothing else is served. */
const TYPES_BY_NAME = new Map([
  ['index.html', 'text/html'],
  ['fleet.html', 'text/html'],
  ['main.js', 'text/javascript'],
  ['fleet.js', 'text/javascript'],
  ['style.css', 'text/css'],
]);

export function readPageFile(name: string): { type: string; content: Buffer } | undefined {
  const type = TYPES_BY_NAME.get(name);
  if (type === undefined) return undefined;
  return { type: `${type}; charset=utf-8`, content: readFileSync(new URL(`page/${name}`, import.meta.url)) };
}
