import type { TypeCatalog } from '../messages/TypeCatalog.js';
import { ErrorCode, messageOf, RpcError } from '../protocol/errors.js';
import type { Addon, Handle } from './addon.js';
import type { Gatherer } from './Gatherer.js';
import type { Graph } from './Graph.js';
import type { Guard } from './Guard.js';
import type { Structs } from './Structs.js';
import type { WaitSet } from './WaitSet.js';

/** What the node shares with its readers, writers and clients. */
export interface NodeParts {
  addon: Addon;
  node: Handle;
  graph: Graph;
  guard: Guard;
  structs: Structs;
  waitSet: WaitSet;
  gatherer: Gatherer;
  types: TypeCatalog;
}

/** Creating a reader, writer or client is the first use of a type's library, so this is where a broken one shows. */
export function createHandle(name: string, type: string, create: () => Handle): Handle {
  try {
    return create();
  } catch (error) {
    const reason = messageOf(error).replace(/, at \S+:\d+$/, '');
    throw new RpcError(
      ErrorCode.unknownType,
      `ROS cannot open ${name} as ${type} (${reason}). Check that the type's package, and those it needs, ` +
        'were built for this distro and are on LD_LIBRARY_PATH, and that the plugin is not using the name with another type.',
    );
  }
}
