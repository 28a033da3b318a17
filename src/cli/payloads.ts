import { buffer } from 'node:stream/consumers';
import { decodeText } from '../base/text.js';
import { describeValue, isRecord, quote } from '../base/values.js';
import type { PluginClient } from '../client/PluginClient.js';
import { messageOf, RpcError } from '../protocol/errors.js';
import { parseRequestJson } from '../protocol/exactJson.js';
import { type Flags, UsageError } from './flags.js';
import { parseTypedYaml, toJson, Unquoted } from './typedYaml.js';

type Members = Record<string, unknown>;

/** What was typed for a message, a request or a goal. */
export interface WrittenPayload {
  type: string | undefined;
  /** `findType` is asked only if the payload is YAML, which needs its type to be read rightly. */
  resolve(plugin: PluginClient, findType: () => Promise<string | undefined>): Promise<Members>;
}

const EXAMPLE = `Quote it like this: "{linear: {x: 0.5}}".`;

export function isTypeName(word: string): boolean {
  return /^\w+\/(\w+\/)?\w+$/.test(word);
}

function parseJson(text: string): unknown {
  try {
    return parseRequestJson(text);
  } catch (error) {
    if (error instanceof RpcError) throw new UsageError(error.message);
    return undefined;
  }
}

/** YAML takes `{x:1}` for a key with no value. */
function refuseGluedKeys(value: unknown): void {
  if (typeof value !== 'object' || value === null || value instanceof Unquoted) return;
  for (const [key, member] of Object.entries(value)) {
    if (/[:=]/.test(key))
      throw new UsageError(`In YAML, write ${quote(key.replace(/[:=]/, ': '))}, with a space, not ${quote(key)}.`);
    refuseGluedKeys(member);
  }
}

function parseYamlPayload(text: string): unknown {
  try {
    return parseTypedYaml(text);
  } catch (error) {
    throw new UsageError(`The payload is neither YAML nor JSON (${messageOf(error)}). ${EXAMPLE}`);
  }
}

async function schemaOf(plugin: PluginClient, type: string): Promise<unknown> {
  const description = await plugin.request('types/describe', { type });
  return ('schema' in description ? description : 'request' in description ? description.request : description.goal)
    .schema;
}

async function readStandardInput(): Promise<string> {
  try {
    return decodeText(await buffer(process.stdin), 'refuse');
  } catch (error) {
    throw new UsageError(`Standard input: ${messageOf(error)}.`);
  }
}

/** Reads the words `[TYPE] [PAYLOAD]`. */
export async function readPayload(flags: Flags, words: string[]): Promise<WrittenPayload> {
  const [first = ''] = words;
  const [type, word] = words.length > 1 || isTypeName(first) ? words : [undefined, words[0]];
  if (type !== undefined && /[\s{:]/.test(type))
    throw new UsageError(`${quote(type)} is not a type. Is it a part of the payload? ${EXAMPLE}`);
  if (flags.has('stdin') && word !== undefined) throw new UsageError('Give a PAYLOAD or --stdin, not both.');
  const text = flags.has('stdin') ? await readStandardInput() : (word ?? '{}').replace(/^\ufeff/, '');
  const json = parseJson(text);
  const parsed = json === undefined ? parseYamlPayload(text) : json;
  if (!isRecord(parsed))
    throw new UsageError(
      `The payload must be an object of fields, not ${describeValue(toJson(parsed, undefined))}. ${EXAMPLE}`,
    );
  refuseGluedKeys(parsed);
  return {
    type,
    async resolve(plugin, findType): Promise<Members> {
      if (json !== undefined) return parsed;
      const known = type ?? (await findType());
      const payload = toJson(parsed, known === undefined ? undefined : await schemaOf(plugin, known));
      return isRecord(payload) ? payload : parsed;
    },
  };
}
