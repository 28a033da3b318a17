import type { MessageValue } from '../../messages/conversion/decodeMessage.js';
import { asList, asMessage, asText } from '../../messages/conversion/values.js';
import { messageOf } from '../../protocol/errors.js';
import { LIMITS } from '../../protocol/limits.js';
import { PARAMETER_TYPES, type ParameterType, type Params } from '../../protocol/params.js';
import type { Results } from '../../protocol/results.js';
import { absoluteName, checkRosName } from '../../protocol/rosNames.js';
import type { RequestContext } from '../RequestContext.js';
import type { RosNode } from '../ros/RosNode.js';
import { type Calls, tooManyCalls } from './Calls.js';
import { unavailable } from './Clients.js';
import { fromParameterValue, inferParameterType, toParameterValue } from './parameterValues.js';

type SetResult = Results['parameters/set']['results'][string];
type Ask = (service: string, payload: Record<string, unknown>) => Promise<MessageValue>;

function resultOf({ successful, reason }: MessageValue): SetResult {
  return successful === true ? { ok: true } : { ok: false, reason: asText(reason) || 'The node refused it.' };
}

async function listNames(ask: Ask): Promise<string[]> {
  return asList(asMessage((await ask('list_parameters', {})).result).names).map(asText);
}

/** One unknown name makes a node answer for none, so only declared ones are asked about. */
async function askByName(
  ask: Ask,
  service: string,
  field: string,
  wanted: string[],
): Promise<Map<string, MessageValue>> {
  const declared = new Set(await listNames(ask));
  const names = wanted.filter((name): boolean => declared.has(name));
  const answers = names.length === 0 ? [] : asList((await ask(service, { names }))[field]);
  if (answers.length === names.length)
    return new Map(names.map((name, index): [string, MessageValue] => [name, asMessage(answers[index])]));
  // A parameter that is declared but has no value also makes the node answer for none.
  const answersByName = new Map<string, MessageValue>();
  for (const name of names.length > 1 ? names : []) {
    const [answer] = asList((await ask(service, { names: [name] }))[field]);
    if (answer !== undefined) answersByName.set(name, asMessage(answer));
  }
  return answersByName;
}

/** Another node's parameters, through its parameter services. */
export class Parameters {
  readonly #ros: RosNode;
  readonly #calls: Calls;
  readonly #lastByNode = new Map<string, Promise<unknown>>();
  #waiting = 0;

  constructor(ros: RosNode, calls: Calls) {
    this.#ros = ros;
    this.#calls = calls;
  }

  list(node: string, context: RequestContext): Promise<Results['parameters/list']> {
    return this.#inTurn(node, context, async (ask): Promise<Results['parameters/list']> => ({
      names: (await listNames(ask)).sort(),
    }));
  }

  get(node: string, names: string[], context: RequestContext): Promise<Results['parameters/get']> {
    return this.#inTurn(node, context, async (ask): Promise<Results['parameters/get']> => {
      const valuesByName = await askByName(ask, 'get_parameters', 'values', names);
      return {
        values: Object.fromEntries(
          names.map((name): [string, unknown] => [name, fromParameterValue(valuesByName.get(name) ?? {})]),
        ),
      };
    });
  }

  set(
    { node, values, types = {} }: Params<'parameters/set'>,
    context: RequestContext,
  ): Promise<Results['parameters/set']> {
    this.#ros.guard.checkCall(`${nodeName(node)}/set_parameters`, false, 'agent');
    return this.#inTurn(node, context, async (ask): Promise<Results['parameters/set']> => {
      // Foxy's nodes declare no types, so the type of the present value stands in. rclpy describes it wrongly there.
      const [service, field] = this.#ros.features.hasParameterTypes
        ? ['describe_parameters', 'descriptors']
        : ['get_parameters', 'values'];
      const descriptorsByName = await askByName(ask, service, field, Object.keys(values));
      const resultsByName = new Map<string, SetResult>();
      const parameters = Object.entries(values).flatMap(([name, value]): { name: string; value: unknown }[] => {
        try {
          resultsByName.set(name, { ok: false, reason: 'The node gave no answer for it.' });
          return [
            {
              name,
              value: this.#convert(
                value,
                descriptorsByName.get(name),
                Object.hasOwn(types, name) ? types[name] : undefined,
              ),
            },
          ];
        } catch (error) {
          resultsByName.set(name, { ok: false, reason: messageOf(error).replace(/^\w+_value/, name) });
          return [];
        }
      });
      const answers = parameters.length === 0 ? [] : asList((await ask('set_parameters', { parameters })).results);
      answers
        .map(asMessage)
        .map(resultOf)
        .forEach((result, index): void => {
          if (parameters[index]) resultsByName.set(parameters[index].name, result);
        });
      return { results: Object.fromEntries(resultsByName) };
    });
  }

  /** A node allows that only for a parameter of no fixed type. */
  unset(node: string, name: string, context: RequestContext): Promise<SetResult> {
    return this.#inTurn(node, context, async (ask): Promise<SetResult> => {
      const [answer] = asList((await ask('set_parameters', { parameters: [{ name }] })).results);
      return resultOf(asMessage(answer));
    });
  }

  #convert(
    value: unknown,
    descriptor: MessageValue | undefined,
    asked: ParameterType | undefined,
  ): Record<string, unknown> {
    if (value === null) throw new Error('null is not a parameter value. Give a boolean, number, string or array.');
    const declared = Number(descriptor?.type ?? 0);
    const mayChange = this.#ros.features.hasParameterTypes ? descriptor?.dynamic_typing === true : asked !== undefined;
    const isOpen = declared === 0 || mayChange;
    const type = !isOpen ? declared : asked ? PARAMETER_TYPES.indexOf(asked) + 1 : inferParameterType(value, declared);
    const converted = toParameterValue(type, value);
    this.#ros.converter.toCdr(this.#ros.types.message('rcl_interfaces/msg/ParameterValue'), converted);
    return converted;
  }

  /** Each request takes several calls, so those to one node go one after another: a get sees the set before it. */
  #inTurn<Result>(written: string, context: RequestContext, work: (ask: Ask) => Promise<Result>): Promise<Result> {
    const node = nodeName(written);
    if (this.#waiting >= LIMITS.callsInFlight) throw tooManyCalls();
    const ask: Ask = async (service, payload): Promise<MessageValue> => {
      // Reading parameters changes nothing, so it is allowed in a read-only plugin.
      const requester = service === 'set_parameters' ? 'agent' : 'plugin';
      const outcome = await this.#calls.call({
        name: `${node}/${service}`,
        payload: (): typeof payload => payload,
        requester,
        context,
      });
      if ('status' in outcome) throw unavailable(`${node}/${service} is not a parameter service.`);
      return this.#ros.converter.toValues(outcome.type, outcome.cdr);
    };
    const result = (this.#lastByNode.get(node) ?? Promise.resolve()).then((): Promise<Result> => work(ask));
    const leave = (): void => {
      this.#waiting--;
      if (this.#lastByNode.get(node) === done) this.#lastByNode.delete(node);
    };
    const done = result.then(leave, leave);
    this.#waiting++;
    this.#lastByNode.set(node, done);
    return result;
  }
}

/** A node as `ros.node` writes it, or with a leading slash. */
function nodeName(written: string): string {
  return checkRosName(absoluteName(written), 'node');
}
