import { yawOf } from '../../../base/yawOf.js';
import type { FrameNode } from '../../../messages/tf/Frames.js';
import { card, h, quiet, repeat } from './dom.js';
import { FrameWatch } from './FrameWatch.js';
import type { Screen } from './Screen.js';

const REDRAW_MS = 250;

function branch({ name, transform, children }: FrameNode, isRoot: boolean): Node {
  const { x, y, z } = transform.translation;
  const pose = `  x ${x.toFixed(2)}  y ${y.toFixed(2)}  z ${z.toFixed(2)}  yaw ${((yawOf(transform.rotation) * 180) / Math.PI).toFixed(0)}°`;
  const below =
    children.length > 0 && h('ul', { className: 'frames' }, ...children.map((child): Node => branch(child, false)));
  return h('li', {}, h('strong', {}, name), !isRoot && h('code', { className: 'quiet' }, pose), below);
}

export function framesScreen(screen: Screen): Node[] {
  const [watch, holder] = [new FrameWatch(screen), h('div')];
  repeat(REDRAW_MS, screen.signal, (): void => {
    const { frames } = watch;
    const trees = frames.roots().map((root): Node => branch(frames.tree(root), true));
    const next =
      trees.length > 0
        ? h('ul', { className: 'frames' }, ...trees)
        : quiet(`No transform has come on ${frames.topics.join(' or ') || 'any topic'} yet.`);
    if (!next.isEqualNode(holder.firstChild)) holder.replaceChildren(next);
  });
  return [
    h('div', {}, h('h2', {}, 'Transforms'), quiet('Each frame, with its pose in its parent.'), screen.problem),
    card('Frames', watch.choice, holder),
  ];
}
