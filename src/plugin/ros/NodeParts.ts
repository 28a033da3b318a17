import type { Features } from '../../host/environment/distros.js';
import type { Vendor } from '../../host/environment/vendors.js';
import type { TypeCatalog } from '../../messages/definitions/TypeCatalog.js';
import { ErrorCode, messageOf, RpcError } from '../../protocol/errors.js';
import type { Addon, Handle } from './addon.js';
import type { Executor } from './Executor.js';
import type { Graph } from './Graph.js';
import type { Guard } from './Guard.js';
import type { NativeAddon } from './native.js';
import type { WaitSet } from './WaitSet.js';

/** What the node shares with its readers, writers and clients. */
export interface NodeParts {
  addon: Addon;
  native: NativeAddon;
  vendor: Vendor | undefined;
  features: Features;
  node: Handle;
  graph: Graph;
  guard: Guard;
  waitSet: WaitSet;
  executor: Executor;
  types: TypeCatalog;
}

/** An error of rcl, without the place in its source. */
export function rclReason(error: unknown): string {
  return messageOf(error)
    .replace(/, at \S+:\d+/g, '')
    .trim();
}

/** Creating a reader, writer or client is the first use of a type's library, so this is where a broken one shows. */
export function createHandle<Created>(name: string, type: string, create: () => Created): Created {
  try {
    return create();
  } catch (error) {
    throw new RpcError(
      ErrorCode.unknownType,
      `ROS cannot open ${name} as ${type} (${rclReason(error)}). Check that the type's package, and those it needs, ` +
        'were built for this distro and are on LD_LIBRARY_PATH, and that the plugin is not using the name with another type.',
    );
  }
}
