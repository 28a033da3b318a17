export { CommandFailure, type CommandResult } from './commandResults.js';
export { type Command, command } from './commands.js';
export { type ConnectorConfig, loadConnectorConfig, readConnectorConfig } from './config.js';
export { Connector, type ConnectorHooks } from './Connector.js';
export type { ConnectorMeter } from './ConnectorMetrics.js';
export type { MqttLink } from '../mqtt/MqttLink.js';
export type { PublishOptions } from '../mqtt/Outgoing.js';
export type { RobotConfig } from './robotSettings.js';
export type { Laser, Pose, Robot, RobotMap, SystemStats } from './Robot.js';
