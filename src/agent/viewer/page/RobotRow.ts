import type { FleetRobot } from '../fleet/FleetRobot.js';
import { h, setText } from './dom.js';

const UNITS = [
  [86_400, 'd'],
  [3600, 'h'],
  [60, 'min'],
  [1, 's'],
] as const;
/** A robot with no pose is heard from every ten seconds. */
const RECENT_SECONDS = 12;

export function stateOf({ connected, online }: FleetRobot): 'Online' | 'Not ready' | 'Offline' {
  if (!connected) return 'Offline';
  return online ? 'Online' : 'Not ready';
}

function ago({ connected, lastSeen }: FleetRobot, now: number): string {
  if (lastSeen === undefined) return '';
  const seconds = (now - lastSeen) / 1000;
  if (connected && seconds < RECENT_SECONDS) return 'now';
  const [size, unit] = UNITS.find(([each]): boolean => seconds >= each) ?? [1, 's'];
  return `${Math.max(0, Math.floor(seconds / size))} ${unit} ago`;
}

function place({ pose }: FleetRobot): string {
  if (!pose) return '';
  const degrees = Math.round((pose.yaw * 180) / Math.PI);
  return `${pose.x.toFixed(2)}, ${pose.y.toFixed(2)}, ${degrees}° in ${pose.frameId}`;
}

/** One robot on the page of all robots. */
export class RobotRow {
  readonly #link = h('a');
  readonly #cells = { state: h('td'), seen: h('td'), place: h('td'), dropped: h('td'), problem: h('td') };
  readonly element = h('tr', {}, h('th', { scope: 'row' }, this.#link), ...Object.values(this.#cells));

  constructor(public robot: FleetRobot) {
    this.#link.textContent = robot.id;
    this.#cells.problem.className = 'trouble';
  }

  show(now: number): void {
    const [{ robot }, cells] = [this, this.#cells];
    if (robot.hasAgent && !this.#link.href) this.#link.href = `robot?id=${encodeURIComponent(robot.id)}`;
    setText(cells.state, stateOf(robot));
    cells.state.dataset.state = stateOf(robot);
    setText(cells.seen, ago(robot, now));
    setText(cells.place, place(robot));
    setText(cells.dropped, robot.dropped?.toLocaleString('en') ?? '');
    setText(cells.problem, robot.problem ?? '');
  }
}
