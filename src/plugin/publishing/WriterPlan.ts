import type { MessageType } from '../../messages/definitions/definitions.js';
import type { RpcError } from '../../protocol/errors.js';
import type { Qos } from '../../protocol/params.js';
import { isOtherNode } from '../ros/endpoints.js';
import { qosAskedBy } from '../ros/qos.js';
import type { RosNode } from '../ros/RosNode.js';
import { typeMismatch, TYPE_PATH, writableType } from './writableType.js';

/** How a topic is written, as decided from the graph at `decidedAt`. */
export interface WriterPlan {
  type: MessageType;
  /** The last `qos` that was given. It holds until another is. */
  overrides: Partial<Qos>;
  /** What those who hold the publisher have asked for. It gives way to `overrides` and `asked`. */
  held: Partial<Qos>;
  /** For a holder's sake, whoever else has asked for best effort. */
  mustBeReliable: boolean;
  /** What its readers need. */
  asked: Partial<Qos>;
  /** How long a message is kept for later readers, if it is only the readers who have asked for that. */
  historyMs: number | undefined;
  /** Why a command would be misread, if it would. */
  refusal: RpcError | undefined;
  readers: string[];
  decidedAt: number;
  graphVersion: number;
  matchedReaders: number;
}

export const DEFAULT_DEPTH = 10;
/** A stream of commands reads a changing graph this often, not with each message. */
const PLAN_MS = 500;

export function overridesOf({ overrides, mustBeReliable }: WriterPlan): Partial<Qos> {
  return mustBeReliable ? { ...overrides, reliability: 'reliable' } : overrides;
}

export function qosOf(plan: WriterPlan): Qos {
  const { overrides, held, asked, historyMs } = plan;
  const isBrief = historyMs !== undefined && asked.durability === 'transient_local' && !overrides.durability;
  const usual = { reliability: 'reliable', durability: 'volatile', depth: DEFAULT_DEPTH } as const;
  return { ...usual, ...(isBrief && { lifespan: historyMs }), ...held, ...asked, ...overridesOf(plan) };
}

/** Keeps the `last` plan for as long as its writer has the same readers. */
export function decidePlan(
  { graph, types }: RosNode,
  { topic, typeName }: { topic: string; typeName: string | undefined },
  last: WriterPlan | undefined,
  matchedReaders: number,
): WriterPlan {
  const asked = typeName === undefined ? undefined : types.message(typeName, TYPE_PATH);
  const now = performance.now();
  const graphVersion = graph.version();
  if (last && (asked ?? last.type) === last.type && last.matchedReaders === matchedReaders)
    if (last.graphVersion === graphVersion || now - last.decidedAt < PLAN_MS) return last;
  const readers = graph.readers(topic).filter(isOtherNode);
  const others = [...readers, ...graph.publishers(topic).filter(isOtherNode)];
  const isLastFit = others.length === 0 || others.some((other): boolean => other.type === last?.type.name);
  const type = writableType(topic, asked ?? (isLastFit ? last?.type : undefined), others, types);
  // The QoS is never lowered again: the stronger one suits every reader, and replacing the writer would lose its
  // latched value.
  return {
    type,
    overrides: last?.overrides ?? {},
    held: last?.held ?? {},
    mustBeReliable: last?.mustBeReliable ?? false,
    asked: qosAskedBy(readers, last?.type === type ? last.asked : {}),
    historyMs: last?.historyMs,
    refusal: typeMismatch(type, readers, others, types),
    readers: readers.map(({ gid }): string => gid),
    decidedAt: now,
    graphVersion,
    matchedReaders,
  };
}
