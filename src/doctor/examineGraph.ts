import type { PluginClient } from '../client/PluginClient.js';
import { fault, faultFromError, type Finding } from './Finding.js';

export async function examineGraph(plugin: PluginClient): Promise<{ nodes: string[]; findings: Finding[] }> {
  const [{ topics }, { nodes, mismatches }] = await Promise.all([
    plugin.request('topics/list'),
    plugin.request('graph/check'),
  ]);
  const findings = [
    ...topics.flatMap(({ topic, problem }): Finding | [] =>
      problem === undefined ? [] : faultFromError(`${topic} cannot be read. ${problem}`),
    ),
    ...mismatches.map(({ topic, publisher, reader, problem, remedy }): Finding =>
      fault(`${reader} cannot hear ${publisher} on ${topic}: ${problem}.`, remedy),
    ),
  ];
  if (nodes.length === 0) {
    const remedy =
      "Check that the robot's nodes are running, with this ROS_DOMAIN_ID and RMW. In a container, after a reboot, or as " +
      'another user, suspect shared memory: name fastdds-udp-only.xml in FASTRTPS_DEFAULT_PROFILES_FILE.';
    findings.push(fault('No other node is visible.', remedy));
  }
  return { nodes, findings };
}
