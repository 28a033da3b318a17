import { existsSync, lstatSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { sharedMemoryUse } from '../../host/environment/udpOnly.js';
import { FAST_DDS } from '../../host/environment/vendors.js';
import type { DdsSetUp } from './examineDds.js';
import { fault, type Finding, note } from './Finding.js';

const FAST_DDS_FILE = /^fast(rtps|dds)_/;

/** Fast DDS's shared memory connects two users' nodes in the graph, and then carries none of their messages. */
export function examineSharedMemory(
  { install, vendor, environment }: DdsSetUp,
  folder = '/dev/shm',
  user = process.getuid?.(),
): Finding[] {
  const use = vendor === FAST_DDS ? sharedMemoryUse(install, environment) : 'off';
  if (use === 'despite the profile')
    return [
      fault(
        'The Fast DDS profile turns shared memory off, but ROS turns it on again while discovery is limited to this host.',
        'Name an unchanged fastdds-udp-only.xml and unset ROS_STATIC_PEERS, or let discovery use the subnet.',
      ),
    ];
  if (use === 'off' || !existsSync(folder)) return [];
  const owners = readdirSync(folder)
    .filter((name): boolean => FAST_DDS_FILE.test(name))
    .flatMap((name): number | [] => lstatSync(join(folder, name), { throwIfNoEntry: false })?.uid ?? []);
  const others = [...new Set(owners)].filter((owner): boolean => owner !== user);
  if (others.length === 0) return [];
  return [
    note(
      `Fast DDS has files of another user (id ${others.join(', ')}) in ${folder}, so that user's topics may be listed but silent.`,
      "Run the plugin as the robot's user, or name fastdds-udp-only.xml in FASTRTPS_DEFAULT_PROFILES_FILE.",
    ),
  ];
}
