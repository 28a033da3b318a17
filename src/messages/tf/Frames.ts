import type { MessageValue } from '../conversion/decodeMessage.js';
import { asList, asMessage, asText } from '../conversion/values.js';
import { isStaticTf, type TfTopics } from './tfTopics.js';
import { compose, IDENTITY, invert, isSame, normalise, toTransform, type Transform } from './transforms.js';

export interface FrameNode {
  name: string;
  /** Its pose in the node above it. */
  transform: Transform;
  children: FrameNode[];
}

interface Edge {
  parent: string;
  child: string;
  transform: Transform;
  topic: string;
  /** Its stamp, in seconds. */
  time: number;
}

/** Of one TFMessage. The lists are of child frames. */
export interface Added {
  valid: string[];
  invalid: string[];
  hasChanged: boolean;
}

const MAX_FRAMES = 1000;
/** A transform that is older than the last has been overtaken, as tf2 sees it. If by more than this, the clock was reset. */
const OVERTAKEN_SECONDS = 5;

/** ROS 1 wrote frames with a leading slash. */
export function frameName(written: string): string {
  return written.replace(/^\//, '');
}

export function frameOf(message: MessageValue): string {
  return frameName(asText(asMessage(message.header).frame_id));
}

/** The latest edge to each frame from its parent. */
export class Frames {
  /** Oldest first. */
  readonly #edgesByChild = new Map<string, Edge>();

  readonly topics: string[];
  readonly #areGuessed: boolean;
  /** Moving frames from the topics before this place are another robot's. */
  #ownFrom = 0;

  constructor({ topics, areGuessed }: TfTopics) {
    this.topics = topics;
    this.#areGuessed = areGuessed;
  }

  /** For when a topic is found to exist. Returns whether that has made frames go. */
  notice(topic: string): boolean {
    if (!this.#areGuessed || isStaticTf(topic)) return false;
    this.#ownFrom = Math.max(this.#ownFrom, this.topics.indexOf(topic));
    const foreign = [...this.#edgesByChild.values()].filter((edge): boolean => this.#isForeign(edge.topic));
    for (const { child } of foreign) this.#edgesByChild.delete(child);
    return foreign.length > 0;
  }

  #isForeign(topic: string): boolean {
    return !isStaticTf(topic) && this.topics.indexOf(topic) < this.#ownFrom;
  }

  add(message: MessageValue, topic: string): Added {
    const added: Added = { valid: [], invalid: [], hasChanged: false };
    if (this.#isForeign(topic)) return added;
    for (const edge of asList(message.transforms).map(asMessage)) {
      const [parent, child] = [frameOf(edge), frameName(asText(edge.child_frame_id))];
      const transform = normalise(toTransform(edge.transform));
      const isValid = transform && parent !== '' && child !== '' && parent !== child;
      added[isValid ? 'valid' : 'invalid'].push(child);
      const { sec, nanosec } = asMessage(asMessage(edge.header).stamp);
      const time = Number(sec) + Number(nanosec) / 1e9;
      if (isValid && this.#set({ parent, child, transform, topic, time })) added.hasChanged = true;
    }
    return added;
  }

  /** The frames that have no parent. */
  roots(): string[] {
    const edges = this.#withoutCycles();
    const roots = new Set(edges.map(({ parent }): string => parent));
    for (const { child } of edges) roots.delete(child);
    return [...roots].sort();
  }

  /** A topic and its static twin have one rank. */
  #rankOf({ topic }: Edge): number {
    return Math.max(this.topics.indexOf(topic), this.topics.indexOf(topic.replace(/_static$/, '')));
  }

  /** Returns whether anything has changed. */
  #set(next: Edge): boolean {
    const former = this.#edgesByChild.get(next.child);
    if (former && former.topic !== next.topic && this.#rankOf(former) > this.#rankOf(next)) return false;
    const olderBy = former?.topic === next.topic && !isStaticTf(next.topic) ? former.time - next.time : 0;
    if (olderBy > 0 && olderBy < OVERTAKEN_SECONDS) return false;
    this.#edgesByChild.delete(next.child);
    this.#edgesByChild.set(next.child, next);
    if (this.#edgesByChild.size > MAX_FRAMES) {
      // A detector may invent frames for ever. A static one is sent only once, so it goes last.
      const edges = [...this.#edgesByChild.values()];
      this.#edgesByChild.delete((edges.find((edge): boolean => !isStaticTf(edge.topic)) ?? edges[0])?.child ?? '');
    }
    return former?.parent !== next.parent || !isSame(former.transform, next.transform);
  }

  /** Every frame that is connected to the root, its ancestors by inverted edges. */
  tree(root: string): FrameNode {
    const edgesByFrame = new Map<string, Edge[]>();
    for (const edge of this.#withoutCycles()) {
      for (const frame of [edge.parent, edge.child]) {
        if (!edgesByFrame.get(frame)?.push(edge)) edgesByFrame.set(frame, [edge]);
      }
    }
    const build = (name: string, transform: Transform, via?: Edge): FrameNode => {
      const onward = (edgesByFrame.get(name) ?? []).filter((edge): boolean => edge !== via);
      const children = onward.map((edge): FrameNode =>
        edge.parent === name
          ? build(edge.child, edge.transform, edge)
          : build(edge.parent, invert(edge.transform), edge),
      );
      return { name, transform, children: children.sort((a, b): number => (a.name < b.name ? -1 : 1)) };
    };
    return build(frameName(root), IDENTITY);
  }

  /** For each frame that is connected to the base, the transform that maps its points into the base. */
  intoBase(base: string): Map<string, Transform> {
    const transformsByFrame = new Map<string, Transform>();
    const visit = ({ name, transform, children }: FrameNode, above: Transform): void => {
      const total = compose(above, transform);
      transformsByFrame.set(name, total);
      for (const child of children) visit(child, total);
    };
    visit(this.tree(base), IDENTITY);
    return transformsByFrame;
  }

  /** Leaves out the oldest edge of each cycle, which is what re-parenting leaves behind. */
  #withoutCycles(): Edge[] {
    const leadersByFrame = new Map<string, string>();
    const leaderOf = (frame: string): string => {
      const next = leadersByFrame.get(frame);
      if (next === undefined) return frame;
      const leader = leaderOf(next);
      leadersByFrame.set(frame, leader);
      return leader;
    };
    return [...this.#edgesByChild.values()].reverse().filter(({ parent, child }): boolean => {
      const [above, below] = [leaderOf(parent), leaderOf(child)];
      if (above !== below) leadersByFrame.set(below, above);
      return above !== below;
    });
  }
}
