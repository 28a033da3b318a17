/** The same JSON with every character outside ASCII escaped. */
export function asciiJson(json: string): string {
  return json.replace(/[^ -~]/g, (unit): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
