import type { PluginClient } from '../../client/PluginClient.js';
import { domainsInUse } from '../../host/environment/ddsSockets.js';
import { type DdsSetUp, noNodesRemedy } from './examineDds.js';
import { fault, faultFromError, type Finding, note } from './Finding.js';

export async function examineGraph(
  plugin: PluginClient,
  setUp: DdsSetUp,
  usesSimTime: boolean,
): Promise<{ nodes: string[]; findings: Finding[] }> {
  const [{ topics }, { services }, { nodes, mismatches, otherVendors = [] }] = await Promise.all([
    plugin.request('topics/list'),
    plugin.request('services/list'),
    plugin.request('graph/check'),
  ]);
  const findings = [
    ...topics.flatMap(({ topic, problem }): Finding | [] =>
      problem === undefined ? [] : faultFromError(`${topic} cannot be read. ${problem}`),
    ),
    ...otherVendors.map(({ problem, remedy }): Finding => fault(problem, remedy)),
    ...mismatches.map(({ topic, publisher, reader, problem, remedy }): Finding =>
      fault(`${reader} cannot hear ${publisher} on ${topic}: ${problem}.`, remedy),
    ),
  ];
  const hasClock = topics.some(({ topic }): boolean => topic === '/clock');
  if (hasClock && !usesSimTime)
    findings.push(
      note(
        '/clock is being published, and the plugin stamps messages with the wall time.',
        'If the robot runs on that clock, set use_sim_time to true. A stamp from another clock defeats its timeouts.',
      ),
    );
  if (usesSimTime && !hasClock)
    findings.push(
      fault('use_sim_time is on, and no node publishes /clock.', 'Start the simulation, or turn the setting off.'),
    );
  // A plain DDS program has topics or services, and no node.
  const isEmpty = nodes.length + topics.length + services.length === 0;
  const own = Number(setUp.environment.ROS_DOMAIN_ID || 0);
  const others = domainsInUse().filter((domain): boolean => domain !== own);
  const elsewhere =
    others.length === 0
      ? ''
      : ` This is domain ${own}, and on this host ROS_DOMAIN_ID ${others.join(', ')} ${others.length > 1 ? 'are' : 'is'} in use.`;
  if (isEmpty) findings.push(fault(`No other node is visible.${elsewhere}`, noNodesRemedy(setUp)));
  // The agent's own plugin is a node too, and is as likely to be on the wrong domain.
  else if (elsewhere !== '' && topics.every(({ topic }): boolean => ['/rosout', '/parameter_events'].includes(topic)))
    findings.push(
      note(`No node here publishes anything of its own.${elsewhere}`, "Check that this is the robot's domain."),
    );
  return { nodes, findings };
}
