import { card, columns, h, quiet, repeat, row, setText } from './dom.js';
import { driveCard, TWIST_TYPES } from './driveCard.js';
import { FrameWatch } from './FrameWatch.js';
import { type Layer, MapCanvas } from './MapCanvas.js';
import { pictureCard } from './pictureCard.js';
import type { Screen } from './Screen.js';

const REDRAW_MS = 100;
const LAYERS: [Layer, interval: string, types: string[]][] = [
  ['Map', '5s', ['nav_msgs/OccupancyGrid']],
  ['Pose', '100ms', ['nav_msgs/Odometry', 'geometry_msgs/PoseWithCovarianceStamped', 'geometry_msgs/PoseStamped']],
  ['Path', '500ms', ['nav_msgs/Path']],
  ['Scan', '100ms', ['sensor_msgs/LaserScan']],
];

/**
 * Chooses among the topics of some types: the likeliest, until the user picks another. When `robot` fires `change`, the
 * likeliest is one in the namespace that it then has.
 */
function topicChoice(
  screen: Screen,
  label: string,
  types: string[],
  robot: EventTarget & { namespace: string },
  onChoose: (uri: string, signal: AbortSignal) => void,
): HTMLElement {
  const select = h('select');
  let [chosen, picked, choice]: [string, string | undefined, AbortController] = ['', undefined, new AbortController()];
  const update = (): void => {
    const items = screen.catalog.ofType(...types).sort((a, b): number => types.indexOf(a.type) - types.indexOf(b.type));
    select.replaceChildren(
      ...items.map(({ uri, name }): Node => h('option', { value: uri }, name)),
      h('option', { value: '' }, 'none'),
    );
    const own = items.filter(({ name }): boolean => name.startsWith(robot.namespace));
    const isKept = own.length === 0 ? chosen !== '' : own.some(({ uri }): boolean => uri === chosen);
    select.value = picked ?? (isKept ? chosen : ((own[0] ?? items[0])?.uri ?? ''));
    if (select.value === chosen) return;
    choice.abort();
    [chosen, choice] = [select.value, new AbortController()];
    onChoose(chosen, choice.signal);
  };
  select.onchange = (): void => {
    picked = select.value;
    update();
  };
  robot.addEventListener('change', update);
  screen.follow(update);
  return h('label', {}, h('span', { className: 'quiet' }, `${label} `), select);
}

export function mapScreen(screen: Screen): Node[] {
  const [canvas, watch, note] = [new MapCanvas(), new FrameWatch(screen), quiet('')];
  const robot = Object.assign(new EventTarget(), { namespace: '/' });
  const followPose = (topic: string): void => {
    watch.followRobotOf(topic);
    robot.namespace = /^\/[^/]+\//.exec(topic)?.[0] ?? '/';
    robot.dispatchEvent(new Event('change'));
  };
  const choices = LAYERS.map(([layer, interval, types]): Node =>
    topicChoice(screen, layer, types, robot, (uri, signal): void => {
      canvas.set(layer, undefined);
      if (layer === 'Pose') followPose(uri.replace(/^\/[^/]*/, ''));
      if (uri !== '') screen.watch(`${uri}?int=${interval}`, ({ payload }): void => canvas.set(layer, payload), signal);
    }),
  );
  repeat(REDRAW_MS, screen.signal, (): void => {
    const unplaced = canvas.draw(watch.frames);
    const caveat =
      unplaced.length > 0 ? `No transform leads to ${unplaced.join(', ')}, so it may be drawn in the wrong place.` : '';
    setText(
      note,
      canvas.isEmpty ? 'Nothing to draw yet. This needs an OccupancyGrid, Odometry, Path or LaserScan topic.' : caveat,
    );
  });

  const { items, isReadOnly } = screen.catalog;
  const twist = items.find(({ name, type }): boolean => name.endsWith('/cmd_vel') && TWIST_TYPES.includes(type));
  const [camera] = screen.catalog.ofType('sensor_msgs/Image', 'sensor_msgs/CompressedImage');
  const layout = columns(
    [card('From above', row(...choices, watch.choice), note, canvas.element)],
    [camera && pictureCard(screen, camera.uri), twist && !isReadOnly && driveCard(screen, twist)],
  );
  layout.classList.add('wide-first');
  return [h('div', {}, h('h2', {}, 'Map'), screen.problem), layout];
}
