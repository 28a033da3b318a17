import { type Features, featuresOf } from '../../host/environment/distros.js';
import type { RosInstall } from '../../host/environment/findRos.js';
import {
  ddsStartRemedy,
  defaultProfile,
  environmentFaults,
  rosEnvironment,
  unsetEmptyDiscoveryServer,
} from '../../host/environment/rosEnvironment.js';
import { udpOnLoopback } from '../../host/environment/udpOnly.js';
import { FAST_DDS, type Vendor, vendorOfRmw } from '../../host/environment/vendors.js';
import { Converter } from '../../messages/conversion/Converter.js';
import type { Base64Encoder } from '../../messages/conversion/JsonWriter.js';
import type { MessageType } from '../../messages/definitions/definitions.js';
import { PackageIndex } from '../../messages/definitions/PackageIndex.js';
import { type ActionType, type ServiceType, TypeCatalog } from '../../messages/definitions/TypeCatalog.js';
import type { Qos } from '../../protocol/params.js';
import { absoluteName } from '../../protocol/rosNames.js';
import { ActionClient } from './ActionClient.js';
import type { ActionService } from './actionMessages.js';
import { ActionServer } from './ActionServer.js';
import { type Handle, typeSupportOf } from './addon.js';
import { checkAsBuilt } from './checkAsBuilt.js';
import type { Server } from './ddsNames.js';
import { awaitDiscovery, type DomainBefore, lookAtDomain } from './discovery.js';
import { Executor, type Receiver, type RunTogether } from './Executor.js';
import { Graph } from './Graph.js';
import type { Guard } from './Guard.js';
import { loadAddons } from './loadAddons.js';
import { NodeDirectory } from './NodeDirectory.js';
import { type NodeParts, rclReason } from './NodeParts.js';
import { ANNOUNCEMENTS_QOS } from './qos.js';
import { Reader } from './Reader.js';
import type { OnRequest } from './ServerEnd.js';
import { ServiceClient } from './ServiceClient.js';
import { ServiceServer } from './ServiceServer.js';
import { SimClock } from './SimClock.js';
import { WaitSet } from './WaitSet.js';
import { Writer } from './Writer.js';

// With its file log on, rcl needs a writable HOME.
const RCL_ARGUMENTS = ['--ros-args', '--disable-external-lib-logs', '--disable-rosout-logs'];
const ANNOUNCEMENT_TYPE = typeSupportOf('rmw_dds_common/msg/ParticipantEntitiesInfo', 'cpp');

/** The plugin's node in the ROS graph, and the only way to a reader, writer, client or server. */
export class RosNode {
  readonly fullName: string;
  readonly rmw: string;
  readonly vendor: Vendor | undefined;
  readonly features: Features;
  readonly graph: Graph;
  readonly packages: PackageIndex;
  readonly types: TypeCatalog;
  readonly encodeBase64: Base64Encoder;
  readonly converter: Converter;
  /** Until first discovery has ended. */
  isDiscovering = true;
  readonly #context: Handle;
  readonly #domainBefore: DomainBefore;
  readonly #parts: NodeParts;
  readonly #simClock: SimClock | undefined;

  constructor(
    install: RosInstall,
    name: string,
    readonly namespace: string,
    readonly guard: Guard,
    useSimTime: boolean,
    runTogether: RunTogether = (callbacks): void => callbacks(),
  ) {
    const [fault] = environmentFaults(install, process.env);
    if (fault !== undefined) throw new Error(fault);
    Object.assign(process.env, rosEnvironment(install, process.env), defaultProfile(install, process.env));
    Object.assign(process.env, udpOnLoopback(install, process.env));
    unsetEmptyDiscoveryServer(process.env);
    const { addon, native } = loadAddons(install);
    this.encodeBase64 = native.encodeBase64;
    this.rmw = addon.getRMWImplementationIdentifier();
    const vendor = (this.vendor = vendorOfRmw(this.rmw));
    const features = (this.features = featuresOf(install));
    native.adapt(vendor?.nativeId ?? 0, features);
    this.#context = addon.createContext();
    this.#domainBefore = lookAtDomain(Number(process.env.ROS_DOMAIN_ID ?? 0));
    let node: Handle;
    try {
      native.holdReceivers(true);
      addon.init(this.#context, [name, ...RCL_ARGUMENTS]);
      node = addon.createNode(name, namespace, this.#context, [], true);
    } catch (error) {
      const remedy = ddsStartRemedy(vendor, process.env);
      throw new Error(`${vendor?.name ?? this.rmw} could not start (${rclReason(error)}). ${remedy}`);
    } finally {
      native.holdReceivers(false);
    }
    this.fullName = absoluteName(name, namespace);
    const executor = new Executor(native, this.#context, runTogether);
    const directory = vendor && new NodeDirectory(features.gidBytes);
    if (directory)
      executor.add({ onMessage: (message): void => directory.add(message.keep().cdr, message.sentAt) }, (id): void =>
        native.openReader(id, node, ...ANNOUNCEMENT_TYPE, 'ros_discovery_info', ANNOUNCEMENTS_QOS),
      );
    const graph = (this.graph = new Graph({ addon, native, node }, this.fullName, directory));
    native.watchGraph(node, this.#context, (): void => graph.onChange?.());
    this.packages = new PackageIndex(install.libraryFolders);
    const types = (this.types = new TypeCatalog(this.packages, (type): void => checkAsBuilt(native, type)));
    const waitSet = new WaitSet(addon, this.#context, runTogether);
    this.#parts = { addon, native, vendor, features, node, graph, guard, waitSet, executor, types };
    const clock = (this.#simClock = useSimTime ? new SimClock(this.#parts) : undefined);
    this.converter = new Converter(native.encodeBase64, clock?.now);
  }

  async discover(signal: AbortSignal, onStep?: () => void): Promise<void> {
    await awaitDiscovery(this.graph, this.#domainBefore, signal, onStep);
    await this.#simClock?.awaitFirstTime();
    this.isDiscovering = false;
  }

  /** False only while the plugin follows a `/clock` that it has not heard yet. */
  get knowsTime(): boolean {
    return this.#simClock?.isKnown ?? true;
  }

  createReader(topic: string, type: MessageType, qos: Qos, receiver: Receiver): Reader {
    return new Reader(this.#parts, topic, type, qos, receiver);
  }

  /** Gives the C heap's free pages back to the system. */
  trimHeap(): void {
    this.#parts.native.trimHeap();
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

  createServiceServer(name: string, type: ServiceType, onRequest: OnRequest): ServiceServer {
    return new ServiceServer(this.#parts, name, type, onRequest);
  }

  createActionServer(name: string, type: ActionType, listeners: Record<ActionService, OnRequest>): ActionServer {
    return new ActionServer(this.#parts, name, type, listeners);
  }

  /** Leaves the graph, which also removes DDS's files from /dev/shm. Nothing of this node may be used afterwards. */
  close(): void {
    const { addon, native, node, waitSet } = this.#parts;
    native.stop();
    this.#simClock?.close();
    waitSet.stop();
    node.release();
    addon.shutdown(this.#context);
    if (this.vendor === FAST_DDS) native.skipDestructorsAtExit();
  }
}
