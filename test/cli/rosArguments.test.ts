import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { settingsFromRosArguments } from '../../src/cli/rosArguments.ts';
import { readPluginSettings } from '../../src/host/settings/pluginSettings.ts';

/** What a plugin in the namespace /r1 makes of a parameter file, and of the arguments after it. */
function withParameters(yaml, ...more) {
  const file = join(mkdtempSync(join(tmpdir(), 'params-')), 'params.yaml');
  onTestFinished(() => rmSync(dirname(file), { recursive: true }));
  writeFileSync(file, yaml);
  const warnings = [];
  const overrides = settingsFromRosArguments(['--params-file', file, ...more]);
  return [overrides(readPluginSettings({ ROS_NAMESPACE: 'r1' }, []), warnings).use_sim_time, warnings];
}

const simTime = (nodes, value) => `"${nodes}": {ros__parameters: {use_sim_time: ${value}}}\n`;

it.each([
  [simTime('/**', true) + simTime('amcl', null), [], true],
  [simTime('amcl', false) + simTime('/r1/plugin_ros', true), [], true],
  [`r1: {${simTime('plugin_ros', true).trim()}}`, [], true],
  [simTime('/**', true) + simTime('/*/plugin_ros', false), [], false],
  [simTime('/**/plugin_ros', true), ['-p', 'amcl:use_sim_time:=false'], true],
  [simTime('/**', true), ['-p', 'use_sim_time:=false'], false],
  [simTime('/**', false) + simTime('/**', true), [], true],
  [simTime('/**', true), ['-p', "use_sim_time:='false'"], false],
  [simTime('/**', true) + simTime('/r1/plugin_ros', true), ['-p', 'use_sim_time:=false'], true],
])('use_sim_time is taken from what is meant for this node: %s %j', (yaml, more, expected) => {
  expect(withParameters(yaml, ...more)).toEqual([expected, []]);
});

it.each([
  ['"/**": {ros__parameters: {use_simtime: true}}', 'params.yaml'],
  [simTime('amcl', true), 'This one is /r1/plugin_ros'],
])('a parameter file that sets nothing for this node gets a warning: %s', (yaml, expected) => {
  expect(withParameters(yaml)).toEqual([undefined, [expect.stringContaining(expected)]]);
});
