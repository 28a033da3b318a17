import type { RosInstall } from '../environment/findRos.js';
import { environmentFaults, rosEnvironment } from '../environment/rosEnvironment.js';
import { Converter } from '../messages/Converter.js';
import type { MessageType } from '../messages/definitions.js';
import { PackageIndex } from '../messages/PackageIndex.js';
import { TypeCatalog } from '../messages/TypeCatalog.js';
import type { Qos } from '../protocol/params.js';
import { absoluteName } from '../protocol/rosNames.js';
import { ActionClient } from './ActionClient.js';
import { type Handle, loadAddon } from './addon.js';
import { awaitDiscovery, joinGraph, type Joining } from './discovery.js';
import { Gatherer } from './Gatherer.js';
import { Graph, type Server } from './Graph.js';
import type { Guard } from './Guard.js';
import type { NodeParts } from './NodeParts.js';
import { Reader, type ReaderHandlers } from './Reader.js';
import { ServiceClient } from './ServiceClient.js';
import { Structs } from './Structs.js';
import { WaitSet, type Wake } from './WaitSet.js';
import { Writer } from './Writer.js';

// With its file log on, rcl needs a writable HOME.
const RCL_ARGUMENTS = ['--ros-args', '--disable-external-lib-logs', '--disable-rosout-logs'];

/** The plugin's node in the ROS graph, and the only way to a reader, writer or client. */
export class RosNode {
  readonly fullName: string;
  readonly rmw: string;
  readonly graph: Graph;
  readonly packages: PackageIndex;
  readonly types: TypeCatalog;
  readonly converter: Converter;
  readonly #context: Handle;
  readonly #joining: Joining;
  readonly #parts: NodeParts;

  constructor(
    install: RosInstall,
    name: string,
    readonly namespace: string,
    readonly guard: Guard,
    wake: Wake = (callbacks): void => callbacks(),
  ) {
    const [fault] = environmentFaults(install, process.env);
    if (fault !== undefined) throw new Error(fault);
    Object.assign(process.env, rosEnvironment(install, process.env));
    const addon = loadAddon(install);
    this.#context = addon.createContext();
    addon.init(this.#context, [name, ...RCL_ARGUMENTS]);
    const { node, joining } = joinGraph(Number(process.env.ROS_DOMAIN_ID ?? 0), (): Handle =>
      addon.createNode(name, namespace, this.#context, [], true),
    );
    this.#joining = joining;
    this.fullName = absoluteName(name, namespace);
    this.rmw = addon.getRMWImplementationIdentifier();
    this.graph = new Graph(addon, node, this.fullName);
    this.packages = new PackageIndex(install.libraryFolders);
    this.types = new TypeCatalog(this.packages);
    this.converter = new Converter(this.isCyclone ? 2 : 4);
    const waitSet = new WaitSet(addon, this.#context, wake);
    this.#parts = {
      addon,
      node,
      graph: this.graph,
      guard,
      structs: new Structs(addon),
      waitSet,
      gatherer: new Gatherer(waitSet),
      types: this.types,
    };
  }

  /** Cyclone DDS has two-byte wide characters, and labels a message with an id that is not the publisher's in the graph. */
  get isCyclone(): boolean {
    return this.rmw === 'rmw_cyclonedds_cpp';
  }

  discover(signal: AbortSignal): Promise<void> {
    return awaitDiscovery(this.graph, this.#joining, signal);
  }

  createReader(topic: string, type: MessageType, qos: Qos, handlers: ReaderHandlers): Reader {
    return new Reader(this.#parts, topic, type, qos, handlers);
  }

  createWriter(topic: string, type: MessageType, qos: Qos): Writer {
    return new Writer(this.#parts, topic, type, qos);
  }

  createClient({ name, type, isAction }: Server): ServiceClient | ActionClient {
    this.guard.checkCall(name, isAction, 'plugin');
    return isAction
      ? new ActionClient(this.#parts, name, this.types.action(type))
      : new ServiceClient(this.#parts, name, this.types.service(type));
  }

  /** Leaves the graph, which also removes DDS's files from /dev/shm. Nothing of this node may be used afterwards. */
  close(): void {
    const { addon, node, waitSet } = this.#parts;
    waitSet.stop();
    node.release();
    addon.shutdown(this.#context);
  }
}
