// All that differs between the distros of ROS 2.

import { CYCLONE, FAST_DDS, type Vendor } from './vendors.js';

/** With its glibc 2.x, and the GCC of its libstdc++. */
interface Ubuntu {
  name: string;
  glibc: number;
  gcc: number;
}

export interface Distro {
  name: string;
  /** The major and minor version of rcl, which stay the same for a distro's whole life. */
  rcl: string;
  /** If the first releases of that rcl lack something that we need. */
  leastPatch?: number;
  /** The year and month of its release, which is how rclnodejs tells distros apart. */
  release: number;
  defaultVendor: Vendor;
  /** The one that its packages are for. Without it, we build no Debian package. */
  ubuntu?: Ubuntu;
}

/** What a distro's ROS has. `ros::Features` in native/ros.h takes the first four. */
export interface Features {
  /** Without it, a wait set tells when messages have come. */
  hasMessageCallback: boolean;
  /** Whether ROS passes on sequence numbers and acknowledgements. If not, DDS is asked for them directly. */
  hasDeliveryState: boolean;
  /** RMW_EVENT_MESSAGE_LOST, if an RMW of the distro uses it for a loss on the way. */
  lostEvent: number | undefined;
  /** How a type's introspection library describes it. */
  introspection: { hasKeys: boolean; pointersPerField: number };
  gidBytes: number;
  /** Whether it reads ROS_AUTOMATIC_DISCOVERY_RANGE. */
  hasDiscoveryRange: boolean;
  /** Whether its Fast DDS reads ROS_SUPER_CLIENT. */
  hasSuperClientVariable: boolean;
  /** Whether a reader on its Fast DDS keeps what it has not taken yet when the publisher leaves. */
  keepsMessagesOfLeftPublisher: boolean;
  /** If not, a process that hangs and is then killed leaves the others on its Fast DDS deaf. */
  hasSafeSharedMemory: boolean;
  /** The file in `examples` that keeps its Fast DDS to this host, with no shared memory. */
  hostOnlyProfile: string;
  /** Its Fast DDS refuses a deeper history. */
  maxDepth: number;
  /** Whether a node declares each parameter's type, and holds it to that. */
  hasParameterTypes: boolean;
  /** What its headers need. */
  cppStandard: string;
}

const [GALACTIC, HUMBLE, IRON, JAZZY, KILTED] = [2105, 2205, 2305, 2405, 2505];
const FOCAL = { name: '20.04', glibc: 31, gcc: 10 };
const JAMMY = { name: '22.04', glibc: 35, gcc: 12 };
const NOBLE = { name: '24.04', glibc: 39, gcc: 14 };

export const DISTROS: readonly Distro[] = [
  { name: 'foxy', rcl: '1.1', leastPatch: 12, release: 2006, defaultVendor: FAST_DDS, ubuntu: FOCAL },
  { name: 'galactic', rcl: '3.1', release: GALACTIC, defaultVendor: CYCLONE, ubuntu: FOCAL },
  { name: 'humble', rcl: '5.3', release: HUMBLE, defaultVendor: FAST_DDS, ubuntu: JAMMY },
  { name: 'iron', rcl: '6.0', release: IRON, defaultVendor: FAST_DDS, ubuntu: JAMMY },
  { name: 'jazzy', rcl: '9.2', release: JAZZY, defaultVendor: FAST_DDS, ubuntu: NOBLE },
  { name: 'kilted', rcl: '10.1', release: KILTED, defaultVendor: FAST_DDS, ubuntu: NOBLE },
  { name: 'lyrical', rcl: '10.4', release: 2605, defaultVendor: FAST_DDS },
];

export function unsupportedDistro(what: string): Error {
  const names = DISTROS.map(({ name, rcl, leastPatch }): string =>
    leastPatch ? `${name} (from rcl ${rcl}.${leastPatch})` : name,
  ).join(', ');
  return new Error(`${what} is not supported. Put one of these ROS 2 distros first on LD_LIBRARY_PATH: ${names}.`);
}

export function distroOfRcl(version: string): Distro | undefined {
  const [major, minor, patch] = version.split('.');
  return DISTROS.find(
    ({ rcl, leastPatch = 0 }): boolean => rcl === `${major ?? ''}.${minor ?? ''}` && Number(patch) >= leastPatch,
  );
}

export function distroOf({ distro }: { distro: string }): Distro {
  const found = DISTROS.find(({ name }): boolean => name === distro);
  if (!found) throw unsupportedDistro(distro);
  return found;
}

export function featuresOf(install: { distro: string }): Features {
  const { release } = distroOf(install);
  return {
    hasMessageCallback: release >= HUMBLE,
    hasDeliveryState: release >= HUMBLE,
    lostEvent: release >= KILTED ? 4 : release >= HUMBLE ? 3 : undefined,
    introspection: { hasKeys: release >= JAZZY, pointersPerField: release >= HUMBLE ? 7 : 5 },
    gidBytes: release >= IRON ? 16 : 24,
    hasDiscoveryRange: release >= IRON,
    hasSuperClientVariable: release >= HUMBLE,
    keepsMessagesOfLeftPublisher: release >= HUMBLE,
    hasSafeSharedMemory: release >= HUMBLE,
    hostOnlyProfile: release === IRON ? 'fastdds-udp-host.xml' : 'fastdds-udp-loopback.xml',
    maxDepth: release >= GALACTIC ? Infinity : 5000,
    hasParameterTypes: release >= GALACTIC,
    cppStandard: release > KILTED ? 'c++20' : 'c++17',
  };
}
