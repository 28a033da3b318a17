/** The same JSON with every other character escaped, as rosbridge's own always is. */
export function asciiJson(json: Uint8Array): string {
  return Buffer.from(json.buffer, json.byteOffset, json.length)
    .toString()
    .replace(/[^ -~]/g, (unit): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
