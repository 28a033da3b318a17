import { expect, it } from 'vitest';
import { nearest } from '../../src/base/suggest.ts';

it.each([
  ['--once', ['--name', '--json'], undefined],
  ['--rate', ['--name'], undefined],
  ['/imu', ['/map', '/tf'], undefined],
  ['--cuont', ['--count'], '--count'],
  ['--time', ['--type', '--timeout'], '--timeout'],
  ['/odmo', ['/odom'], '/odom'],
  ['/cmdvel', ['/cmd_vel', '/cmd_vel_nav'], '/cmd_vel'],
  ['/scan', ['/robot1/scan'], '/robot1/scan'],
])('for %s among %j, the suggestion is %s', (typed, known, expected) => expect(nearest(typed, known)).toBe(expected));
