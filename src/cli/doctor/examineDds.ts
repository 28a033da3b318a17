import { existsSync } from 'node:fs';
import { featuresOf } from '../../host/environment/distros.js';
import type { RosInstall } from '../../host/environment/findRos.js';
import { isLocalhostOnly, PROFILE_VARIABLES, rosEnvironment } from '../../host/environment/rosEnvironment.js';
import { CYCLONE, FAST_DDS, type Vendor } from '../../host/environment/vendors.js';
import { fault, type Finding, note } from './Finding.js';

/** What decides how the plugin finds other nodes. */
export interface DdsSetUp {
  install: RosInstall;
  vendor: Vendor | undefined;
  environment: NodeJS.ProcessEnv;
}

/** The range that is in force. Before Iron there is only ROS_LOCALHOST_ONLY. */
export function discoveryRange({ install, vendor, environment }: DdsSetUp): string {
  const effective = { ...environment, ...rosEnvironment(install, environment) };
  if (vendor === FAST_DDS && effective.ROS_DISCOVERY_SERVER) return `SERVER ${effective.ROS_DISCOVERY_SERVER}`;
  if (effective.ROS_LOCALHOST_ONLY === '1') return 'LOCALHOST';
  return (featuresOf(install).hasDiscoveryRange && effective.ROS_AUTOMATIC_DISCOVERY_RANGE) || 'SUBNET';
}

function examineRange(setUp: DdsSetUp): Finding[] {
  const { install, environment } = setUp;
  const [range, asked] = [discoveryRange(setUp), environment.ROS_AUTOMATIC_DISCOVERY_RANGE];
  if (range === 'OFF') return [fault('Discovery is off.', 'Set ROS_AUTOMATIC_DISCOVERY_RANGE to LOCALHOST or SUBNET.')];
  if (range.startsWith('SERVER') && isLocalhostOnly(environment))
    return [note('ROS_LOCALHOST_ONLY is 1.', 'If the discovery server or the robot is on another computer, unset it.')];
  if (range === 'LOCALHOST') {
    const widen = featuresOf(install).hasDiscoveryRange ? 'set ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET, and ' : '';
    return [
      note('Discovery is limited to this host.', `For nodes on other computers, ${widen}unset ROS_LOCALHOST_ONLY.`),
    ];
  }
  if (featuresOf(install).hasDiscoveryRange || (asked !== 'LOCALHOST' && asked !== 'OFF')) return [];
  return [
    fault(
      `ROS_AUTOMATIC_DISCOVERY_RANGE is ${asked}, but ${install.distro} ignores it, so the plugin is open to the network.`,
      'Set ROS_LOCALHOST_ONLY=1 in its place, for the plugin and the robot.',
    ),
  ];
}

function examineVendorSettings({ vendor, environment }: DdsSetUp): Finding[] {
  const findings: Finding[] = [];
  for (const variable of vendor === FAST_DDS ? PROFILE_VARIABLES : []) {
    const file = environment[variable];
    if (file && !existsSync(file))
      findings.push(
        fault(
          `${variable} names ${file}, which does not exist.`,
          'Correct the path; Fast DDS goes on without the profile.',
        ),
      );
  }
  const ignored = (variable: string, reader: Vendor, finding: typeof note): void => {
    if (vendor && vendor !== reader && environment[variable])
      findings.push(
        finding(
          `${variable} is set, but only ${reader.name} reads it, and the plugin runs on ${vendor.name}.`,
          `If the robot runs on ${reader.name}, set RMW_IMPLEMENTATION to ${reader.rmw}. If not, unset ${variable}.`,
        ),
      );
  };
  ignored('ROS_DISCOVERY_SERVER', FAST_DDS, fault);
  ignored('CYCLONEDDS_URI', CYCLONE, note);
  return findings;
}

function examineSuperClient({ install, vendor, environment }: DdsSetUp): Finding[] {
  const hasProfile = PROFILE_VARIABLES.some((variable): boolean => Boolean(environment[variable]));
  if (vendor !== FAST_DDS || !environment.ROS_DISCOVERY_SERVER || hasProfile) return [];
  if (featuresOf(install).hasSuperClientVariable) return [];
  return [
    fault(
      `On ${install.distro}, ROS_DISCOVERY_SERVER alone shows the plugin none of the robot's topics.`,
      "Put the server's address into a copy of examples/fastdds-super-client.xml, and name that in FASTRTPS_DEFAULT_PROFILES_FILE.",
    ),
  ];
}

export function examineDds(setUp: DdsSetUp): Finding[] {
  return [...examineVendorSettings(setUp), ...examineSuperClient(setUp), ...examineRange(setUp)];
}

/** What to check when no other node is visible. */
export function noNodesRemedy({ vendor, environment }: DdsSetUp): string {
  const first = "Check that the robot's nodes are running, with this ROS_DOMAIN_ID and RMW.";
  if (vendor === CYCLONE)
    return `${first} Give the plugin the robot's CYCLONEDDS_URI and ROS_LOCALHOST_ONLY: Cyclone DDS uses one network interface, and both must use the same.`;
  if (vendor !== FAST_DDS) return first;
  if (environment.ROS_DISCOVERY_SERVER)
    return `${first} Check that the discovery server at ${environment.ROS_DISCOVERY_SERVER} is running, and that they use it too.`;
  return `${first} In a container, after a reboot, or as another user, suspect shared memory: name fastdds-udp-only.xml in FASTRTPS_DEFAULT_PROFILES_FILE.`;
}
