import { describeType } from '../../messages/conversion/describeType.js';
import { definitionText } from '../../messages/definitions/definitionText.js';
import { invalidParams, messageOf } from '../../protocol/errors.js';
import type { Outbox } from '../../protocol/Outbox.js';
import type { Method, Params } from '../../protocol/params.js';
import { parseQuery, type Query } from '../../protocol/query.js';
import type { Results } from '../../protocol/results.js';
import { checkRosName, shortTypeName } from '../../protocol/rosNames.js';
import { streamOf } from '../../protocol/Uris.js';
import type { Bridge } from '../Bridge.js';
import type { StartSubscription } from '../Channel.js';
import { checkInTime } from '../RequestContext.js';
import { checkGraph } from '../topics/checkGraph.js';
import { checkParams } from './checkParams.js';
import { OfferRequests } from './OfferRequests.js';
import type { Request } from './Request.js';
import type { Server } from './Server.js';
import { statusOf } from './status.js';
import { Subscriptions } from './Subscriptions.js';

/** The methods that the bridge serves. The other two concern the process. */
export type BridgeMethod = Exclude<Method, 'initialize' | 'shutdown'>;

/** A handler returns its result, or nothing if it has replied itself. */
export type Handlers = {
  [Name in BridgeMethod]: (
    params: Params<Name>,
    request: Request,
  ) => Results[Name] | Promise<Results[Name]> | undefined;
};

export function needsGraph(method: BridgeMethod): boolean {
  return method !== 'status' && !method.startsWith('types/');
}

export function createHandlers(bridge: Bridge, server: Server, outbox: Outbox): Handlers {
  const { ros, uris, topicList, publishers, calls, detachedGoals, offers, parameters, log } = bridge;
  const subscriptions = new Subscriptions(outbox);
  const offerRequests = new OfferRequests(outbox, log);
  server.on('response', (response, fault): void => offerRequests.answer(response, fault));
  const prepareTopic = (topic: string, query: Query): StartSubscription => {
    if (query.format === 'size') return bridge.topicSubscriptions.prepareSizes(topic, query);
    if (query.format && query.format !== 'cdr') return bridge.streams.prepareJpegTopic(topic, query);
    if (query.width ?? query.quality)
      query.warnings.push('width and quality are ignored on a topic without format=jpeg.');
    return bridge.topicSubscriptions.prepare(topic, query);
  };
  return {
    'topics/list': (): Results['topics/list'] => {
      topicList.refresh();
      return { topics: topicList.topics() };
    },
    'inputs/list': (): Results['inputs/list'] => ({ inputs: topicList.inputs() }),
    'topics/info': ({ uri }): Results['topics/info'] => topicList.info(uris.rosName(uri)),
    'types/describe': ({ type }): Results['types/describe'] => describeType(ros.types, ros.converter, type),
    'types/definition': ({ type: name }): Results['types/definition'] => {
      const { fullName, file } = ros.types.locate(name);
      if (file.kind !== 'msg' && fullName.endsWith(`/${file.name}`))
        throw invalidParams(
          'type',
          `is not a message. Name one of its parts, such as ${fullName}_${file.kind === 'srv' ? 'Request' : 'Goal'}.`,
        );
      const type = ros.types.message(fullName);
      const hash = ros.types.hash(type);
      return {
        type: shortTypeName(type.name),
        definition: definitionText(ros.types, type),
        hash: hash && `RIHS01_${hash}`,
      };
    },
    subscribe: ({ uri }, request): undefined => {
      const { path, query: text } = uris.split(uri);
      const query = parseQuery(text);
      const stream = streamOf(path);
      if (stream !== undefined)
        subscriptions.open(uris.ofStream(stream), bridge.streams.prepare(stream, query), request.reply);
      else subscriptions.open(uris.of(path), prepareTopic(checkRosName(path, 'uri'), query), request.reply);
      for (const warning of query.warnings) log.warn(warning);
    },
    unsubscribe: ({ subscription }): null => subscriptions.close(subscription),
    publish: ({ uri, meta, payload, qos, deadman, takeOver }, context): Promise<Results['publish']> =>
      publishers.publish({
        topic: uris.rosName(uri),
        type: meta?.['ros.type'],
        payload,
        qos,
        deadmanMs: deadman,
        takeOver,
        requester: 'agent',
        context,
      }),
    'services/list': (): Results['services/list'] => ({ services: calls.list() }),
    call: async ({ uri, payload, timeout }, request): Promise<Results['call']> => {
      const call = {
        name: uris.rosName(uri),
        payload: (): Record<string, unknown> => payload ?? {},
        requester: 'agent' as const,
        timeoutMs: timeout,
        context: request,
        onFeedback: request.sendFeedback,
      };
      return calls.toResult(await calls.call(call, request.size));
    },
    'goals/send': ({ uri, payload, timeout }, request): Promise<Results['goals/send']> =>
      detachedGoals.send(uris.rosName(uri), payload ?? {}, timeout, request, request.size),
    'goals/list': (): Results['goals/list'] => ({ goals: detachedGoals.list() }),
    'goals/follow': ({ goal }, request): Promise<Results['goals/follow']> =>
      detachedGoals.find(goal).follow(request, request.sendFeedback),
    'goals/cancel': ({ goal }): Promise<Results['goals/cancel']> => detachedGoals.find(goal).cancel(),
    'goals/result': ({ goal }): Results['goals/result'] => detachedGoals.find(goal).result,
    'offers/add': ({ uri, type, timeout }, context): Results['offers/add'] => {
      checkInTime(context);
      const name = uris.rosName(uri);
      return offers.add({
        name,
        type,
        timeoutMs: timeout,
        owner: offerRequests,
        onIncoming: (incoming): void => offerRequests.send(uri, incoming),
      });
    },
    'offers/remove': async ({ uri }): Promise<null> => {
      await offers.remove(uris.rosName(uri), offerRequests, 'It is no longer offered.');
      return null;
    },
    'offers/feedback': (params): null => offerRequests.progress(params),
    'parameters/list': ({ node }, context): Promise<Results['parameters/list']> => parameters.list(node, context),
    'parameters/get': ({ node, names }, context): Promise<Results['parameters/get']> =>
      parameters.get(node, names, context),
    'parameters/set': (params, context): Promise<Results['parameters/set']> => parameters.set(params, context),
    'streams/configure': ({ config }, context): Results['streams/configure'] => {
      checkInTime(context);
      try {
        const warnings = bridge.streams.configure(config);
        for (const warning of warnings) log.warn(warning);
        return { warnings };
      } catch (error) {
        throw invalidParams('config', `${messageOf(error)}. The previous config runs on.`);
      }
    },
    'streams/list': (): Results['streams/list'] => ({ streams: bridge.loadedStreams?.list() ?? [] }),
    'streams/control': (params, context): Promise<Results['streams/control']> =>
      bridge.streams.controls.control(params, context),
    'streams/command': (params, context): Promise<Results['streams/command']> =>
      bridge.streams.controls.command(params, context),
    'duties/fulfil': async ({ stops, goals }, context): Promise<null> => {
      // One that is refused must not keep the others from being done.
      const outcomes = await Promise.allSettled([
        ...stops.map(async (stop): Promise<void> =>
          publishers.sendOwedStop({ ...stop, topic: checkRosName(stop.topic, 'topic') }),
        ),
        ...goals.map((goal): Promise<void> => Promise.resolve().then((): void => calls.cancelOwedGoal(goal, context))),
      ]);
      for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
      return null;
    },
    'graph/check': (): Results['graph/check'] => checkGraph(ros),
    status: (): Results['status'] => statusOf(bridge, outbox.queuedBytes, server.failedNotifications),
  };
}

/** Answers a request: at once if its handler does not wait, so that replies to such requests keep their order. */
// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- it ties the handler to its params
export function dispatch<Name extends BridgeMethod>(handlers: Handlers, method: Name, request: Request): void {
  try {
    const result = handlers[method](checkParams(method, request.takeParams()), request);
    if (result instanceof Promise) result.then(request.reply, request.fail);
    else request.reply(result);
  } catch (error) {
    request.fail(error);
  }
}
