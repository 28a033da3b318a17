import { parseMessage } from '../../client/Subscription.js';
import { Connector } from '../../connector/Connector.js';
import type { Logger } from '../../host/logging/logger.js';
import { RareWarning } from '../../host/logging/RareWarning.js';
import { messageOf } from '../../protocol/errors.js';
import { type MessageMarks, marksOf } from '../../protocol/messageMarks.js';
import { isSampled, withDefault } from '../../protocol/query.js';
import { pluginNameOf, type Plugins } from '../Plugins.js';
import type { Examine } from '../RemoteSession.js';
import { RemoteClients } from './RemoteClients.js';
import { toMap, toOdometry, toPose } from './robotState.js';
import { startSpool } from './startSpool.js';
import { addUplinkMetrics } from './uplinkMetrics.js';
import type { UplinkSettings } from './uplinkSettings.js';

const PASSES_PER_SECOND = 0.5;

function connectorFor(settings: UplinkSettings, plugins: Plugins, log: Logger): Connector {
  const unused = { connector_config: {}, location_tz: 'UTC', logging: {}, maps: {}, env_vars: {}, warnings: [] };
  const config = {
    ...unused,
    connector_type: 'ros2_agent',
    fleet: [{ robot_id: settings.robotId }],
    update_freq: PASSES_PER_SECOND,
    mqtt: settings,
    metrics: settings.metrics,
  };
  const isOnline = (): boolean =>
    plugins.all().every(({ isEnabled, client }): boolean => !isEnabled || client !== undefined);
  return new Connector(config, { log, isOnline });
}

/** The agent's `mqtt` component. Resolves with the way to stop it. */
export async function startUplink(
  settings: UplinkSettings,
  plugins: Plugins,
  examine: Examine,
  log: Logger,
): Promise<() => Promise<void>> {
  const connector = connectorFor(settings, plugins, log);
  await connector.start();
  const robot = connector.robot();
  const remote = new RemoteClients(robot.link, { plugins, settings, examine, log });
  robot.reporter.servesRequests = true;
  const spool = await startSpool(settings, robot.link, log);
  const stops = [addUplinkMetrics(connector.meter, plugins, spool)];

  // A latched value goes up once, and the broker retains it, so echoes are not needed.
  const follow = (uri: string, onNews: (params: Buffer, marks: MessageMarks) => void): void => {
    const onMessage = (params: Buffer): void => {
      const marks = marksOf(params);
      if (!marks.isEcho) onNews(params, marks);
    };
    const onProblem = (problem: string): void => log.warn(`${uri}: ${problem}`);
    stops.push(plugins.named(pluginNameOf(uri)).follow(withDefault(uri, 'echo', 'false'), { onMessage, onProblem }));
  };
  for (const uri of settings.forward) {
    // Only a plugin's name can hold a wildcard; the rest is a ROS name, or percent-encoded.
    const topic = `data${uri.replace(/\?.*/s, '').replaceAll('+', '%2B')}`;
    const options = { lane: uri, isSampled: isSampled(uri), keepIn: 'store' } as const;
    follow(uri, (params, { isLatched, series }): void =>
      robot.link.publish(topic, Buffer.from(params), { ...options, series, retain: isLatched }),
    );
  }
  const feed = (uri: string | undefined, interval: string, publish: (payload: unknown) => unknown): void => {
    if (uri === undefined) return;
    const warning = new RareWarning(log);
    const receive = async (params: Buffer): Promise<unknown> => await publish(parseMessage(params).payload);
    follow(
      withDefault(uri, 'int', interval),
      (params): void =>
        void receive(params).catch((error: unknown): void =>
          warning.warn(`${uri} cannot be used: ${messageOf(error)}`),
        ),
    );
  };
  feed(settings.poseTopic, '500ms', (payload): void => robot.publishPose(toPose(payload)));
  feed(settings.odometryTopic, '1s', (payload): void => robot.publishOdometry(toOdometry(payload)));
  feed(settings.mapTopic, '10s', async (payload): Promise<void> => robot.publishMap(await toMap(payload)));

  return async (): Promise<void> => {
    for (const stop of stops) stop();
    remote.close();
    await connector.stop();
    if (!spool) return;
    await spool.close();
    log.info({ spooled: spool.count }, `The spool keeps ${spool.count} messages for the next start.`);
  };
}
