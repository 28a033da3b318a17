export { type Command, command, CommandFailure, type CommandResult } from './commands.js';
export { type ConnectorConfig, loadConnectorConfig, readConnectorConfig, type RobotConfig } from './config.js';
export { Connector, type ConnectorHooks } from './Connector.js';
export type { ConnectorMeter } from './ConnectorMetrics.js';
export type { MqttLink, PublishOptions } from './MqttLink.js';
export type { Laser, Pose, Robot, RobotMap, SystemStats } from './Robot.js';
