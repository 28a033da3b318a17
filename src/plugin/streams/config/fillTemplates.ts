import { suggest } from '../../../base/suggest.js';
import { quote } from '../../../base/values.js';

export type AppConfig = Record<string, string | number | boolean>;

const TEMPLATE = /\{\{([^{}"\n]{1,200})\}\}/g;
/** A string, a comment, or a template that stands for a whole value. */
const TOKEN = new RegExp(String.raw`("(?:[^"\\\n]|\\.)*"?)|//.*|/\*[^]*?(?:\*/|$)|${TEMPLATE.source}`, 'g');

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** Replaces each `{{name}}` in a config's JSON text. A value stays one value, whatever characters it has. */
export function fillTemplates(text: string, values: AppConfig, warnings: string[]): string {
  const missing = new Set<string>();
  const valueOf = (written: string): string | undefined => {
    const name = Object.hasOwn(values, written) ? written : written.trim();
    if (Object.hasOwn(values, name)) return String(values[name]);
    missing.add(name);
    return undefined;
  };
  const absence = (name: string): string =>
    `${quote(`{{${name}}}`)} has no value in the setting appConfig. ${Object.keys(values).length > 0 ? suggest(name, Object.keys(values)) : 'Add one.'}`;
  const filled = text.replace(TOKEN, (token, string?: string, name?: string): string => {
    if (string !== undefined)
      return string.replace(TEMPLATE, (template, inner: string): string => {
        const value = valueOf(inner);
        return value === undefined ? template : JSON.stringify(value).slice(1, -1);
      });
    if (name === undefined) return token;
    const value = valueOf(name);
    if (value === undefined) return JSON.stringify(token);
    return isJson(value) ? value : JSON.stringify(value);
  });
  warnings.push(...[...missing].map(absence));
  return filled;
}
