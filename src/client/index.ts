export { ErrorCode, RpcError } from '../protocol/errors.js';
export { stringifyExactJson } from '../protocol/exactJson.js';
export type { Method, Params, Qos } from '../protocol/params.js';
export type * from '../protocol/results.js';
export { loadPluginSettings } from '../settings/agentSettings.js';
export type { WrittenSettings as Settings } from '../settings/pluginSettings.js';
export type { MessageSink, RequestOptions } from './Connection.js';
export { PluginClient, type SpawnOptions, type SubscribeOptions } from './PluginClient.js';
export type { Subscription } from './Subscription.js';
