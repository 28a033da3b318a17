// The part of rclnodejs 2.2.0's native addon that we use. It is not a public API, which is why the version is pinned.
// Set-up compiles only the files that these are in: see setup/rclnodejs/module.cpp.

export interface Handle {
  release(): void;
}

export interface NativeQos {
  history: number;
  depth: number;
  reliability: number;
  durability: number;
  liveliness: number;
  avoidRosNameSpaceConventions: boolean;
}

export interface NativeDuration {
  seconds: bigint;
  nanoseconds: number;
}

export interface NativeEndpoint {
  node_name: string;
  node_namespace: string;
  topic_type: string;
  /** Absent before Iron. */
  topic_type_hash?: { version: number; value: Buffer };
  endpoint_gid: number[];
  qos_profile: {
    reliability: number;
    durability: number;
    liveliness: number;
    deadline: NativeDuration;
    lifespan: NativeDuration;
    liveliness_lease_duration: NativeDuration;
  };
}

export interface NameAndTypes {
  name: string;
  types: string[];
}

export type WaitKind = '_clients' | '_actionClients' | '_services' | '_actionServers' | '_guards';
export type UnusedWaitKind = '_subscriptions' | '_timers' | '_events';

/** Waits on a thread of its own for the handles in its lists, and calls `execute` on the main one. */
export interface ShadowNode extends Record<WaitKind | UnusedWaitKind, { _handle: Handle }[]> {
  execute(ready: Handle[]): void;
  start(context: Handle, timeoutMs: number): void;
  syncHandles(): void;
}

/** A package, `msg`, `srv` or `action`, and a name. */
export type TypeParts = [packageName: string, kind: string, name: string];
type Send = (client: Handle, struct: Buffer) => number;
type TakeResponse = (client: Handle, struct: Buffer) => number | undefined;
type TakeRequest = (server: Handle, struct: Buffer) => Handle | undefined;
type SendResponse = (server: Handle, header: Handle, struct: Buffer) => void;

export interface Addon {
  ShadowNode: new () => ShadowNode;
  createContext(): Handle;
  init(context: Handle, argv: string[]): void;
  shutdown(context: Handle): void;
  createNode(name: string, namespace: string, context: Handle, argv: string[], useGlobalArguments: boolean): Handle;
  getRMWImplementationIdentifier(): string;
  createGuardCondition(context: Handle): Handle;
  triggerGuardCondition(guard: Handle): void;

  getNodeNames(node: Handle, withEnclaves: false): { name: string; namespace: string }[];
  getTopicNamesAndTypes(node: Handle, noDemangle: boolean): NameAndTypes[];
  getPublisherNamesAndTypesByNode(node: Handle, name: string, namespace: string, noDemangle: false): NameAndTypes[];
  getSubscriptionNamesAndTypesByNode: Addon['getPublisherNamesAndTypesByNode'];
  getPublishersInfoByTopic(node: Handle, topic: string, noMangle: boolean): NativeEndpoint[];
  getSubscriptionsInfoByTopic(node: Handle, topic: string, noMangle: boolean): NativeEndpoint[];
  countPublishers(node: Handle, topic: string): number;
  getServiceNamesAndTypesByNode(node: Handle, name: string, namespace: string): NameAndTypes[];
  actionGetServerNamesAndTypesByNode(node: Handle, name: string, namespace: string): NameAndTypes[];

  serialize(...args: [...TypeParts, struct: Buffer]): Buffer;
  deserialize(...args: [...TypeParts, cdr: Buffer, struct: Buffer]): void;

  createClient(node: Handle, service: string, typeName: string, packageName: string, qos: NativeQos): Handle;
  serviceServerIsAvailable(node: Handle, client: Handle): boolean;
  sendRequest: Send;
  rclTakeResponse: TakeResponse;

  /** The QoS is for the goal, result and cancel services, then the feedback and status topics. */
  actionCreateClient(node: Handle, action: string, typeName: string, packageName: string, ...qos: NativeQos[]): Handle;
  actionServerIsAvailable(node: Handle, client: Handle): boolean;
  actionSendGoalRequest: Send;
  actionSendResultRequest: Send;
  actionSendCancelRequest: Send;
  actionTakeGoalResponse: TakeResponse;
  actionTakeResultResponse: TakeResponse;
  actionTakeCancelResponse: TakeResponse;
  actionTakeFeedback(client: Handle, struct: Buffer): true | undefined;
  actionTakeStatus(client: Handle, struct: Buffer): true | undefined;

  createService(node: Handle, service: string, typeName: string, packageName: string, qos: NativeQos): Handle;
  rclTakeRequest(service: Handle, node: Handle, struct: Buffer): Handle | undefined;
  sendResponse(service: Handle, struct: Buffer, header: Handle): void;

  createClock(type: number): Handle;
  /** The QoS is as for a client. The last argument is how many seconds a goal is kept after its end. */
  actionCreateServer(
    node: Handle,
    clock: Handle,
    action: string,
    typeName: string,
    packageName: string,
    ...rest: [...NativeQos[], number]
  ): Handle;
  actionTakeGoalRequest: TakeRequest;
  actionTakeResultRequest: TakeRequest;
  actionTakeCancelRequest: TakeRequest;
  actionSendGoalResponse: SendResponse;
  actionSendResultResponse: SendResponse;
  actionSendCancelResponse: SendResponse;
  actionAcceptNewGoal(server: Handle, goalInfo: Buffer): Handle;
  actionUpdateGoalState(goal: Handle, event: number): void;
  actionNotifyGoalDone(server: Handle): void;
  actionExpireGoals(server: Handle, most: number, goalInfos: Buffer): number;
  actionPublishStatus(server: Handle): void;
  actionPublishFeedback(server: Handle, struct: Buffer): void;
}

export function typeParts(fullName: string): TypeParts {
  const [packageName = '', kind = '', name = ''] = fullName.split('/');
  return [packageName, kind, name];
}

/** Where the function is that gives a message's type support. */
export function typeSupportOf(
  fullName: string,
  kind: 'c' | 'cpp' | 'introspection_c',
): [library: string, symbol: string] {
  const parts = typeParts(fullName);
  const support = `rosidl_typesupport_${kind}`;
  return [`lib${parts[0]}__${support}.so`, `${support}__get_message_type_support_handle__${parts.join('__')}`];
}
