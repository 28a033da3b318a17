import { trusted } from '../../../client/trusted.js';
import { Frames } from '../../../messages/tf/Frames.js';
import { isStaticTf, type TfTopics, tfTopicsFor } from '../../../messages/tf/tfTopics.js';
import { h } from './dom.js';
import type { Screen } from './Screen.js';

/** The frames of one robot, kept up to date while the screen is shown. Another robot may have frames of the same names. */
export class FrameWatch {
  frames = new Frames(tfTopicsFor([], []));
  /** Shown only if there is a choice. */
  readonly choice: HTMLElement;
  readonly #screen: Screen;
  readonly #select = h('select');
  #robotTopic = '/';
  #picked = '';
  #watched = new AbortController();

  constructor(screen: Screen) {
    this.#screen = screen;
    this.choice = h('label', {}, h('span', { className: 'quiet' }, 'Transforms '), this.#select);
    this.#select.onchange = (): void => {
      this.#picked = this.#select.value;
      this.#update();
    };
    screen.follow((): void => this.#update());
  }

  /** Takes the transforms of the robot that has this topic. */
  followRobotOf(topic: string): void {
    this.#robotTopic = topic;
    this.#update();
  }

  #choose(available: string[]): TfTopics {
    const { node, tfTopics } = this.#screen.catalog;
    const among = ({ topics, areGuessed }: TfTopics): TfTopics => ({
      topics: topics.filter((topic): boolean => available.includes(topic)),
      areGuessed,
    });
    if (this.#picked !== '') return among(tfTopicsFor([], [this.#picked]));
    const own = among(tfTopicsFor([node, this.#robotTopic], tfTopics));
    const first = available[0]?.replace(/_static$/, '');
    return own.topics.length > 0 || tfTopics || first === undefined ? own : among(tfTopicsFor([], [first]));
  }

  #update(): void {
    const available = this.#screen.catalog.ofType('tf2_msgs/TFMessage');
    const names = [...new Set(available.map(({ name }): string => name.replace(/_static$/, '')))];
    this.#select.replaceChildren(
      h('option', { value: '' }, 'automatic'),
      ...names.map((name): Node => h('option', { value: name }, name)),
    );
    this.#select.value = this.#picked;
    this.choice.hidden = names.length < 2 && this.#picked === '';
    const chosen = this.#choose(available.map(({ name }): string => name));
    if (chosen.topics.join() === this.frames.topics.join()) return;
    this.#watched.abort();
    const frames = new Frames(chosen);
    for (const topic of chosen.topics) frames.notice(topic);
    [this.frames, this.#watched] = [frames, new AbortController()];
    for (const { uri, name } of available.filter((item): boolean => chosen.topics.includes(item.name)))
      this.#screen.watch(
        `${uri}?depth=100${isStaticTf(name) ? '' : '&int=200ms'}`,
        ({ payload }): unknown => frames.add(trusted(payload), name),
        this.#watched.signal,
      );
  }
}
