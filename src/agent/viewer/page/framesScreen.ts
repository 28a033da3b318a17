import { yawOf } from '../../../base/yawOf.js';
import { trusted } from '../../../client/trusted.js';
import { type FrameNode, Frames } from '../../../messages/tf/Frames.js';
import { card, h, quiet, repeat } from './dom.js';
import type { Screen } from './Screen.js';

const REDRAW_MS = 250;

/** The robot's frames, kept up to date while the screen is shown. */
export function watchFrames(screen: Screen): Frames {
  const [frames, watched] = [new Frames(), new Set<string>()];
  screen.follow((): void => {
    for (const { uri, name } of screen.catalog
      .ofType('tf2_msgs/TFMessage')
      .filter((item): boolean => !watched.has(item.uri))) {
      const isStatic = name.endsWith('static');
      watched.add(uri);
      // Not sampled: a node that sends its frames one by one would only ever show the last.
      screen.watch(`${uri}?depth=100${isStatic ? '' : '&int=200ms'}`, ({ payload }): unknown =>
        frames.add(trusted(payload), isStatic),
      );
    }
  });
  return frames;
}

function branch({ name, transform, children }: FrameNode, isRoot: boolean): Node {
  const { x, y, z } = transform.translation;
  const pose = `  x ${x.toFixed(2)}  y ${y.toFixed(2)}  z ${z.toFixed(2)}  yaw ${((yawOf(transform.rotation) * 180) / Math.PI).toFixed(0)}°`;
  const below =
    children.length > 0 && h('ul', { className: 'frames' }, ...children.map((child): Node => branch(child, false)));
  return h('li', {}, h('strong', {}, name), !isRoot && h('code', { className: 'quiet' }, pose), below);
}

export function framesScreen(screen: Screen): Node[] {
  const [frames, holder] = [watchFrames(screen), h('div')];
  repeat(REDRAW_MS, screen.signal, (): void => {
    const trees = frames.roots().map((root): Node => branch(frames.tree(root), true));
    const next =
      trees.length > 0
        ? h('ul', { className: 'frames' }, ...trees)
        : quiet('No transform has come on /tf or /tf_static yet.');
    if (!next.isEqualNode(holder.firstChild)) holder.replaceChildren(next);
  });
  return [
    h('div', {}, h('h2', {}, 'Transforms'), quiet('Each frame, with its pose in its parent.'), screen.problem),
    card('Frames', holder),
  ];
}
