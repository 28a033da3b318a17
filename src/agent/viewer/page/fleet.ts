import { trusted } from '../../../client/trusted.js';
import type { FleetChanges } from '../fleet/FleetRobot.js';
import { openSocket } from './address.js';
import { h, quiet, row, setText } from './dom.js';
import { RobotRow, stateOf } from './RobotRow.js';

const RETRY_MS = 1000;
const HEADINGS = ['Robot', 'State', 'Last seen', 'Position', 'Dropped', 'Problem'];

const rowsById = new Map<string, RobotRow>();
const byName = new Intl.Collator('en', { numeric: true });
const status = h('span', { role: 'status' }, 'Connecting…');
const search = h('input', { type: 'search', ariaLabel: 'Search', placeholder: 'Search' });
const onlyAway = h('input', { type: 'checkbox' });
const [summary, body] = [quiet(''), h('tbody')];
const table = h('table', {}, h('thead', {}, h('tr', {}, ...HEADINGS.map((text): Node => h('th', {}, text)))), body);
document.body.replaceChildren(
  h('header', {}, h('h1', {}, 'Robots'), status),
  h('main', {}, row(search, h('label', {}, onlyAway, ' Only those that are not online'), summary), table),
);

function filter(): void {
  const wanted = search.value.trim().toLowerCase();
  let online = 0;
  for (const { robot, element } of rowsById.values()) {
    const isOnline = stateOf(robot) === 'Online';
    online += Number(isOnline);
    element.hidden = !robot.id.toLowerCase().includes(wanted) || (onlyAway.checked && isOnline);
  }
  const none = "No robot has shown yet. Check the topic prefix, and the broker's access rules.";
  setText(summary, rowsById.size === 0 ? none : `${online} of ${rowsById.size} online`);
}

function setStatus(text: string, isLive: boolean): void {
  setText(status, text);
  status.classList.toggle('live', isLive);
  table.classList.toggle('stale', !isLive);
}

function apply({ robots, removed, now, broker, problem }: FleetChanges): void {
  const hasNew = robots.some(({ id }): boolean => !rowsById.has(id));
  for (const id of removed) rowsById.delete(id);
  for (const robot of robots)
    rowsById.set(robot.id, Object.assign(rowsById.get(robot.id) ?? new RobotRow(robot), { robot }));
  if (hasNew || removed.length > 0)
    body.replaceChildren(
      ...[...rowsById].sort(([a], [b]): number => byName.compare(a, b)).map(([, { element }]): Node => element),
    );
  for (const each of rowsById.values()) each.show(now);
  setStatus(problem ?? broker, problem === undefined);
  filter();
}

function connect(): void {
  const socket = openSocket('fleet');
  socket.onopen = (): void => {
    rowsById.clear();
    body.replaceChildren();
  };
  socket.onmessage = ({ data }): void => {
    for (const line of String(data).trimEnd().split('\n'))
      apply(trusted<{ params: FleetChanges }>(JSON.parse(line)).params);
  };
  socket.onclose = (): void => {
    setStatus('Not connected. If the viewer was restarted, open its new address.', false);
    setTimeout(connect, RETRY_MS);
  };
}

search.addEventListener('input', filter);
onlyAway.addEventListener('change', filter);
connect();
