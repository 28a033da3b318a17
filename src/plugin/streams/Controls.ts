import { suggest } from '../../base/suggest.js';
import { quote } from '../../base/values.js';
import type { MessageType } from '../../messages/definitions/definitions.js';
import { ErrorCode, invalidParams, messageOf, RpcError, toRpcError } from '../../protocol/errors.js';
import type { Params } from '../../protocol/params.js';
import type { Results } from '../../protocol/results.js';
import { shortTypeName } from '../../protocol/rosNames.js';
import type { Calls } from '../calls/Calls.js';
import type { Publication, Publishers } from '../publishing/Publishers.js';
import { checkInTime, withOwnCheck, type RequestContext } from '../RequestContext.js';
import type { RosNode } from '../ros/RosNode.js';
import type { AdapterConfig, TopicUse } from './config/configEntries.js';
import { type Input, messageFor, requestFor } from './pairings.js';
import type { CommandResponse, Responses } from './sources/ResponseSource.js';

type Control = Params<'streams/control'>;
type PublishOptions = Pick<Publication, 'context' | 'deadmanMs' | 'takeOver' | 'kind'>;
type Client = AdapterConfig['serviceClients'][number];

/** What became of one publisher or service. With neither `error` nor `isExpired`, it was reached. */
interface Outcome {
  name: string;
  payload?: unknown;
  error?: RpcError;
  isUnpaired?: boolean;
  isExpired?: boolean | undefined;
}

const KINDS = ['bitset', 'numeric', 'twist', 'joy', 'point', 'pose', 'cancel'] as const;
/** Teleop buttons all arrive on this stream, with their name as the bit's key. */
const BUTTONS = 'Buttons';

/** Formant's adapter waits for a reply for ever. This only keeps a hung server from holding a call for good. */
const REPLY_TIMEOUT_MS = 300_000;
/** After a wait this long for a service that has not answered, nobody expects the command to be published. */
const STALE_MS = 10_000;

const RUN_OUT = new RpcError(ErrorCode.timeout, 'The deadman has run out.');
const STALE = new RpcError(
  ErrorCode.timeout,
  'nothing was published, because the command had waited long for a service that never answered.',
);

/** For a goal or a call. The deadman cannot stop those, but it keeps them from being sent once it has run out. */
function withinDeadman(context: RequestContext, deadmanMs = Infinity): RequestContext {
  const hasRunOut = (): boolean => performance.now() >= context.receivedAt + deadmanMs;
  return withOwnCheck(
    context,
    (): RpcError | undefined => context.refusalReason() ?? (hasRunOut() ? RUN_OUT : undefined),
  );
}

function failure(name: string, cause: unknown): Outcome {
  if (cause === RUN_OUT) return { name, isExpired: true };
  const { code, data } = cause instanceof RpcError ? cause : { code: ErrorCode.invalidParams, data: undefined };
  return { name, error: new RpcError(code, `${name}: ${messageOf(cause)}`, data) };
}

function reached(outcomes: Outcome[]): string[] {
  return outcomes.filter(({ error, isExpired }): boolean => !error && !isExpired).map(({ name }): string => name);
}

function messages(outcomes: Outcome[]): string[] | undefined {
  const texts = outcomes.flatMap(({ error }): string | [] => error?.message ?? []);
  return texts.length > 0 ? texts : undefined;
}

function responseOf({ name, payload = null, error }: Outcome): CommandResponse {
  return { service: name, payload, error: error?.message };
}

function inputOf(control: Control): { name: string; input: Input | undefined } {
  const given = KINDS.filter((kind): boolean => control[kind] !== undefined);
  if (given.length !== 1 || control.cancel === false)
    throw invalidParams('params', `must have exactly one of ${KINDS.join(', ')}.`);
  const { stream: name, bitset, numeric, twist, joy, point, pose } = control;
  if (bitset !== undefined) {
    const bit =
      typeof bitset === 'boolean'
        ? { value: bitset }
        : (bitset.bits?.[0] ?? { key: bitset.keys?.[0], value: bitset.values?.[0] });
    if (bit.value === undefined)
      throw invalidParams('bitset', 'has no bit. Give {"bits": [{"key": "…", "value": true}]}.');
    return { name: name === BUTTONS ? (bit.key ?? name) : name, input: { kind: 'bitset', value: bit.value } };
  }
  if (numeric !== undefined) {
    if (typeof numeric !== 'number' && typeof numeric !== 'bigint') throw invalidParams('numeric', 'must be a number.');
    return { name, input: { kind: 'numeric', value: numeric } };
  }
  for (const [one, other] of [
    ['translation', 'position'],
    ['rotation', 'orientation'],
  ] as const)
    if (pose?.[one] && pose[other])
      throw invalidParams(`pose.${other}`, `gives ${one} a second time. Keep one spelling.`);
  if (pose)
    return {
      name,
      input: {
        kind: 'pose',
        value: { position: pose.translation ?? pose.position, orientation: pose.rotation ?? pose.orientation },
      },
    };
  if (twist) return { name, input: { kind: 'twist', value: twist } };
  return { name, input: joy ? { kind: 'joy', value: joy } : point && { kind: 'point', value: point } };
}

/** Takes controls and commands to the publishers and services that the config gives their name. */
export class Controls {
  readonly #config: AdapterConfig;
  readonly #ros: RosNode;
  readonly #publishers: Publishers;
  readonly #calls: Calls;
  readonly #responses: Responses;

  constructor(config: AdapterConfig, ros: RosNode, publishers: Publishers, calls: Calls, responses: Responses) {
    this.#config = config;
    this.#ros = ros;
    this.#publishers = publishers;
    this.#calls = calls;
    this.#responses = responses;
  }

  async control(control: Control, context: RequestContext): Promise<Results['streams/control']> {
    const { name, input } = inputOf(control);
    const { publishers, clients } = this.#named(name);
    const options = { context, deadmanMs: control.deadman, takeOver: control.takeOver };
    const publishing = input ? publishers.map((use): Promise<Outcome> => this.#publishInput(use, input, options)) : [];
    const timed = withinDeadman(context, control.deadman);
    const navigating = this.#navigate(name, input, { context: timed, takeOver: control.takeOver });
    if (publishers.length + clients.length + navigating.length === 0)
      throw invalidParams('stream', this.#nothingNamed(name));
    const text =
      input?.kind === 'numeric' ? String(input.value) : input?.kind === 'bitset' && input.value ? 'True' : undefined;
    const calling =
      text === undefined
        ? []
        : clients.map((client): Promise<Outcome> => this.#call(client, text, timed, control.timeout));
    const [published, called] = await Promise.all([Promise.all([...publishing, ...navigating]), Promise.all(calling)]);
    const all = [...published, ...called];
    const refusal = all.find(({ error, isUnpaired }): boolean => error !== undefined && !isUnpaired)?.error;
    if (refusal && reached(all).length === 0) throw refusal;
    const expired = all.some(({ isExpired }): unknown => isExpired) || undefined;
    return { published: reached(published), called: reached(called), expired, warnings: messages(all) };
  }

  async command(
    { command, text = '', timeout, takeOver }: Params<'streams/command'>,
    context: RequestContext,
  ): Promise<Results['streams/command']> {
    checkInTime(context);
    const started = performance.now();
    const { publishers, clients } = this.#named(command);
    if (publishers.length + clients.length === 0)
      return { success: false, responses: [], published: [], errors: [this.#nothingNamed(command)] };
    // Services go first. With none, nothing is awaited, so commands keep their order with other publishes.
    const call = async (client: Client): Promise<Outcome> => {
      const outcome = await this.#call(client, text, context, timeout, true);
      this.#responses.emit('response', command, responseOf(outcome));
      return outcome;
    };
    const called = clients.length === 0 ? [] : await Promise.all(clients.map(call));
    if (context.signal.aborted) throw new RpcError(ErrorCode.cancelled, 'The command was cancelled.');
    // The time that its own services took does not make a command too old to finish.
    const servedMs = reached(called).length > 0 ? performance.now() - started : 0;
    const isStale =
      performance.now() - started > STALE_MS && called.some(({ payload }): boolean => payload === undefined);
    const options = {
      context: withOwnCheck(context, (): RpcError | undefined => (isStale ? STALE : context.refusalReason(servedMs))),
      takeOver,
    };
    const published = await Promise.all(
      publishers.map((use): Promise<Outcome> => this.#publishInput(use, { kind: 'command', value: text }, options)),
    );
    const all = [...called, ...published];
    if (all.every(({ error }): boolean => error?.code === ErrorCode.forbidden)) throw toRpcError(all[0]?.error);
    return {
      // A publisher of this name may be meant for a button. If its type does not fit the text, that is no error.
      success: reached(all).length > 0 && all.every(({ error, isUnpaired }): boolean => !error || isUnpaired === true),
      responses: called.map(responseOf),
      published: reached(published),
      errors: messages(all),
    };
  }

  #named(name: string): { publishers: TopicUse[]; clients: Client[] } {
    const isNamed = ({ stream }: { stream: string }): boolean => stream === name;
    return {
      publishers: this.#config.publishers.filter(isNamed),
      clients: this.#config.serviceClients.filter(isNamed),
    };
  }

  #nothingNamed(name: string): string {
    const names = [...this.#config.publishers, ...this.#config.serviceClients].map(({ stream }): string => stream);
    return `no publisher or service client for this input has the formant_stream ${quote(name)}. ${suggest(name, [...new Set(names)])}`;
  }

  /** A goal, or with no input a cancel, for a localization stream. */
  #navigate(name: string, input: Input | undefined, options: PublishOptions): Promise<Outcome>[] {
    return this.#config.localizations.flatMap(({ stream, baseFrame, goalOut, cancelOut }): Promise<Outcome>[] => {
      const topic = !input ? cancelOut : input.kind === 'pose' ? goalOut : undefined;
      if (stream !== name || topic === undefined) return [];
      const { graph } = this.#ros;
      const isShown = [...graph.readers(topic), ...graph.publishers(topic)].length > 0;
      const use = { topic, qos: {}, type: isShown ? undefined : input ? 'geometry_msgs/PoseStamped' : 'std_msgs/Bool' };
      const cancel = (type: MessageType): Record<string, unknown> =>
        type.name === 'std_msgs/msg/Bool' ? { data: true } : {};
      return [
        this.#publish(
          use,
          input ? (type): ReturnType<typeof messageFor> => messageFor(input, type, baseFrame) : cancel,
          'pose',
          { ...options, kind: input ? undefined : 'stop' },
        ),
      ];
    });
  }

  #publishInput(use: TopicUse, input: Input, options: PublishOptions): Promise<Outcome> {
    return this.#publish(use, (type): ReturnType<typeof messageFor> => messageFor(input, type), input.kind, options);
  }

  async #publish(
    { topic, type: declared, qos }: TopicUse,
    build: (type: MessageType) => Record<string, unknown> | undefined,
    kind: string,
    options: PublishOptions,
  ): Promise<Outcome> {
    try {
      this.#ros.guard.checkWrite(topic, 'agent');
      const type = this.#publishers.typeFor(topic, declared);
      const payload = build(type);
      if (!payload)
        return {
          ...failure(topic, `a ${kind} cannot be sent as ${shortTypeName(type.name)}, so nothing was sent.`),
          isUnpaired: true,
        };
      const { expired } = await this.#publishers.publish({
        topic,
        type: type.name,
        payload,
        qos,
        requester: 'agent',
        ...options,
      });
      return { name: topic, isExpired: expired };
    } catch (error) {
      return failure(topic, error);
    }
  }

  async #call(
    { service, type: declared }: Client,
    text: string,
    context: RequestContext,
    timeoutMs: number | undefined,
    isJudged = false,
  ): Promise<Outcome> {
    const payload = (type: MessageType): Record<string, unknown> => {
      if (declared !== undefined && type.name !== `${declared}_Request`)
        throw new Error(`it is not a ${shortTypeName(declared)}. Correct ros2_service_type, or leave it out.`);
      return requestFor(text, type);
    };
    try {
      const outcome = await this.#calls.call(
        { name: service, payload, requester: 'agent', context, timeoutMs, serviceTimeoutMs: REPLY_TIMEOUT_MS },
        text.length,
      );
      const isRefused =
        'status' in outcome
          ? outcome.status !== 'succeeded'
          : this.#ros.converter.toValues(outcome.type, outcome.cdr).success === false;
      return {
        ...(isJudged && isRefused ? failure(service, 'it answered that it did not succeed.') : { name: service }),
        payload: this.#calls.toResult(outcome).payload,
      };
    } catch (error) {
      return failure(service, error);
    }
  }
}
