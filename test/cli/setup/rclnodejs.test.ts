import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { includeFolders } from '../../../src/cli/setup/addon.ts';
import { ROOT } from '../../support/Agent.ts';
import { test } from '../../support/world.ts';

const read = (path) => JSON.parse(readFileSync(join(ROOT, path), 'utf8'));

it('package.json names the rclnodejs that set-up fetches, and npm install leaves it alone', () => {
  const { setupDependencies } = read('package.json');
  expect(setupDependencies.rclnodejs).toMatch(/^\d/);
  expect(read('setup/rclnodejs/npm-shrinkwrap.json').packages[''].dependencies).toEqual(setupDependencies);
  expect(Object.keys(read('package-lock.json').packages)).not.toContain('node_modules/rclnodejs');
});

test('set-up finds the headers of a ROS whose packages each have their own prefix', ({ world }) => {
  world.file('rcl/include/rcl/rcl.h', '');
  world.file('rmw/include/rmw/rmw/rmw.h', '');
  const at = (path) => join(world.folder, path);
  const env = { AMENT_PREFIX_PATH: `${at('rmw')}:${at('rclpy')}:${at('rcl')}:` };
  const headersOf = (isEmbedded) => includeFolders({ prefix: at('rcl'), isEmbedded }, env);
  expect(headersOf(false)).toEqual(['rcl/include', 'rmw/include', 'rmw/include/rmw'].map(at));
  expect(headersOf(true)).toEqual([at('rcl/include')]);
});
