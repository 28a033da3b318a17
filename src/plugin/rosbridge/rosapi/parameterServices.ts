import { isList, quote } from '../../../base/values.js';
import { secondsAsMs } from '../../../host/settings/rosbridgeSettings.js';
import { messageOf } from '../../../protocol/errors.js';
import { parseRequestJson } from '../../../protocol/exactJson.js';
import type { Params } from '../../../protocol/params.js';
import { dumps } from '../../pythonEmulation/render.js';
import { toPython } from '../../pythonEmulation/toPython.js';
import type { RequestContext } from '../../RequestContext.js';
import type { Session } from '../Session.js';
import type { RosapiService } from './RosapiService.js';

const LIST_SERVICE = '/list_parameters';

function contextOf(session: Session): RequestContext {
  const timeout = new AbortController();
  setTimeout((): void => timeout.abort(), secondsAsMs(session.shared.settings.params_timeout)).unref();
  return session.context({ signal: timeout.signal });
}

/** rosapi names a parameter `/node:parameter`. */
function locate({ shared }: Session, written: string): { node: string; name: string } {
  const [, node, name] = /^([^:]+):(.+)$/s.exec(written) ?? [];
  if (node === undefined || name === undefined) throw new Error(`${quote(written)} must look like "/node:parameter".`);
  shared.globs.check('params_glob', written, name);
  return { node, name };
}

async function read(session: Session, written: string): Promise<string> {
  const { node, name } = locate(session, written);
  const value = (await session.shared.parameters.get(node, [name], contextOf(session))).values[name];
  if (value === null) throw new Error(`${written} is not set.`);
  return dumps(toPython(value instanceof Uint8Array ? Array.from(value, BigInt) : value), 'python');
}

async function write(session: Session, written: string, text: string | undefined): Promise<object> {
  try {
    session.checkMayWrite();
    const [{ parameters }, { node, name }] = [session.shared, locate(session, written)];
    if (text === undefined) return outcomeOf(await parameters.unset(node, name, contextOf(session)));
    const value = parseRequestJson(text);
    // Where the parameter has no fixed type, it follows the text: 2.0 is a double.
    const isDouble = /^[^"tf]*[.eE][^"]*$/.test(text);
    const types: Params<'parameters/set'>['types'] = isDouble
      ? { [name]: isList(value) ? 'double_array' : 'double' }
      : {};
    return outcomeOf(
      (await parameters.set({ node, values: { [name]: value }, types }, contextOf(session))).results[name],
    );
  } catch (error) {
    return {
      successful: false,
      reason: error instanceof SyntaxError ? 'value must be JSON text, such as "\\"word\\"".' : messageOf(error),
    };
  }
}

function outcomeOf(result: { ok: boolean; reason?: string } | undefined): object {
  return { successful: result?.ok === true, reason: result?.reason ?? '' };
}

async function listAll(session: Session): Promise<object> {
  const { calls, parameters, globs } = session.shared;
  const nodes = calls
    .list()
    .flatMap(({ service }): string | [] =>
      service.endsWith(LIST_SERVICE) ? service.slice(0, -LIST_SERVICE.length) : [],
    );
  const listOf = async (node: string): Promise<string[]> => {
    const listed = await parameters
      .list(node, contextOf(session))
      .catch((error: unknown): void => session.report(`Listing the parameters of ${node}`, error));
    return (listed?.names ?? []).flatMap((name): string | [] =>
      globs.allows('params_glob', `${node}:${name}`, name) ? `${node}:${name}` : [],
    );
  };
  return { names: (await Promise.all(nodes.map(listOf))).flat() };
}

export const PARAMETER_SERVICES: Record<string, RosapiService> = {
  get_param_names: { type: 'GetParamNames', answer: listAll },
  get_param: {
    type: 'GetParam',
    fields: ['name', 'default_value'],
    answer: (session, name, absent): Promise<object> =>
      read(session, name).then(
        (value): object => ({ value, successful: true, reason: '' }),
        (error: unknown): object => ({ value: absent || '""', successful: false, reason: messageOf(error) }),
      ),
  },
  has_param: {
    type: 'HasParam',
    fields: ['name'],
    answer: async (session, name): Promise<object> => ({
      exists: await read(session, name).then(Boolean, (): boolean => false),
    }),
  },
  set_param: { type: 'SetParam', fields: ['name', 'value'], answer: write },
  delete_param: {
    type: 'DeleteParam',
    fields: ['name'],
    answer: (session, name): Promise<object> => write(session, name, undefined),
  },
};
