import { isList, isRecord } from '../../base/values.js';
import { absoluteName } from '../../protocol/rosNames.js';
import type { Bridge } from '../Bridge.js';
import { isOtherNode } from '../ros/endpoints.js';
import type { BridgeMethod } from './handlers.js';

/** Whether the graph shows what a request names, so that it need not wait for the rest to be discovered. */
export function isDiscovered(
  { ros: { graph, knowsTime }, uris }: Bridge,
  method: BridgeMethod,
  params: unknown,
): boolean {
  const { uri, node, stops } = isRecord(params) ? params : {};
  try {
    if (method === 'subscribe') return graph.publishers(uris.rosName(String(uri))).some(isOtherNode);
    if (method === 'call' || method === 'goals/send')
      return knowsTime && graph.servers(uris.rosName(String(uri))).length > 0;
    if (method === 'duties/fulfil' && isList(stops))
      return stops.every((stop): boolean => isRecord(stop) && graph.readers(String(stop.topic)).some(isOtherNode));
    if (method.startsWith('parameters/'))
      return graph.servers(`${absoluteName(String(node))}/list_parameters`).length > 0;
  } catch {
    // The URI is a stream's, or is invalid. Either way the request waits until discovery has ended.
  }
  return method === 'unsubscribe';
}
