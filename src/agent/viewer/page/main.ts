import { ROBOT_ID } from './address.js';
import { Catalog } from './Catalog.js';
import { h, quiet, repeat, setText } from './dom.js';
import { framesScreen } from './framesScreen.js';
import { itemScreen } from './itemScreen.js';
import { mapScreen } from './mapScreen.js';
import { hashOf, Picker } from './Picker.js';
import { Screen } from './Screen.js';
import { ViewerClient } from './ViewerClient.js';

const STATUS_MS = 500;
const SILENCE_MS = 2000;

const client = new ViewerClient();
const catalog = new Catalog(client);
const [status, main] = [h('span', { role: 'status' }, catalog.status), h('main')];
const header = h(
  'header',
  {},
  h('a', { className: 'back', href: '#' }, '← All'),
  ROBOT_ID !== null && h('a', { className: 'up', href: './' }, '← Robots'),
  h('h1', {}, ROBOT_ID ?? 'ROS 2 viewer'),
  status,
);
if (ROBOT_ID !== null) document.title = ROBOT_ID;
document.body.replaceChildren(header, new Picker(catalog).element, main);

let showing = new AbortController();
/** Whether the address names something that has yet to appear. */
let isWaiting = true;

function content(screen: Screen): Node[] | undefined {
  const { hash } = location;
  if (hash === '')
    return [
      h('h2', {}, 'Pick something to look at'),
      quiet('A topic opens into its fields, live. Tick some and choose an interval to get the URI to subscribe with.'),
      h('p', {}, h('a', { href: '#map' }, 'Or see the robot on its map.')),
    ];
  if (!catalog.isLive) return undefined;
  if (hash === '#map') return mapScreen(screen);
  if (hash === '#frames') return framesScreen(screen);
  const item = catalog.items.find((each): boolean => hashOf(each) === hash);
  return item && itemScreen(screen, item);
}

/** A frozen picture must not look live. */
function showStatus(): void {
  const isSilent = catalog.isLive && client.silentMs > SILENCE_MS;
  setText(
    status,
    isSilent ? `The robot has not answered for ${Math.round(client.silentMs / 1000)} s.` : catalog.status,
  );
  status.classList.toggle('live', catalog.isLive && !isSilent);
  main.classList.toggle('stale', isSilent);
}

function show(): void {
  const previous = showing;
  showing = new AbortController();
  const nodes = content(new Screen(client, catalog, showing.signal));
  previous.abort();
  isWaiting = nodes === undefined;
  main.replaceChildren(
    ...(nodes ?? [
      quiet(
        catalog.isLive ? 'This is not in the graph. It opens here as soon as it appears.' : 'Looking for the robot…',
      ),
    ]),
  );
  document.body.classList.toggle('open', location.hash !== '');
}

addEventListener('hashchange', show);
repeat(STATUS_MS, undefined, showStatus);
catalog.addEventListener('change', (): void => {
  showStatus();
  if (isWaiting) show();
});
show();
