const ESCAPES: Record<string, string> = {
  '\n': '',
  '\\': '\\',
  "'": "'",
  '"': '"',
  a: '\x07',
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
};
const ESCAPE = /\\(x[\da-f]{2}|u[\da-f]{4}|U[\da-f]{8}|[0-7]{1,3}|[^])/gi;

export function parseNumberLiteral(source: string): bigint | number {
  const text = source.replaceAll('_', '');
  if (/^(0+|[1-9]\d*|0x[\da-f]+|0o[0-7]+|0b[01]+)$/i.test(text)) return BigInt(text);
  if (/^\d+$/.test(text) || Number.isNaN(Number(text))) throw new Error(`${source} is not a supported number`);
  return Number(text);
}

/** The prefix is in lower case. */
export function splitStringLiteral(source: string): { prefix: string; body: string } {
  const [, prefix = '', , body = ''] = /^([a-z]*)('''|"""|'|")([^]*)\2$/i.exec(source) ?? [];
  return { prefix: prefix.toLowerCase(), body };
}

/** Bytes come as a character each. */
export function unescape(body: string, prefix: string): string {
  const isBytes = prefix.includes('b');
  if (isBytes && /[^\0-\x7f]/.test(body)) throw new Error('bytes can hold only ASCII characters');
  const resolve = (whole: string, code: string): string => {
    if (/^[0-7]/.test(code)) return String.fromCharCode(parseInt(code, 8));
    if (isBytes && /^[uUN]/.test(code)) return whole;
    if (/^(x.|u.{4}$|U.{8})/.test(code)) return String.fromCodePoint(parseInt(code.slice(1), 16));
    if (/^[xuUN]/.test(code)) throw new Error(`the escape \\${code} is not supported`);
    return ESCAPES[code] ?? whole;
  };
  return prefix.includes('r') ? body : body.replace(ESCAPE, resolve);
}
