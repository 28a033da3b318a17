import { connectToBroker, leaveBroker } from '../../../client/remote/connectToBroker.js';
import { readApplication } from '../../../client/remote/remoteSettings.js';
import type { Presence } from '../../../client/remote/RobotLease.js';
import type { Logger } from '../../../host/logging/logger.js';
import { TOPIC_LEVEL } from '../../../mqtt/brokerSettings.js';
import { requestLine } from '../../../protocol/lines.js';
import type { Site } from '../Site.js';
import type { Tab } from '../Tab.js';
import type { ViewerSettings } from '../viewerSettings.js';
import { Fleet } from './Fleet.js';
import type { FleetChanges } from './FleetRobot.js';
import { relayTab } from './relayTab.js';

const UPDATE_MS = 1000;
const ROBOT_ID = new RegExp(TOPIC_LEVEL.pattern, 'u');

/** The page of all robots on a broker, and the viewer of each. They share one connection. */
export async function openFleetSite(
  written: object,
  { readOnly }: ViewerSettings,
  log: Logger,
): Promise<Site & { close(): Promise<void> }> {
  const warnings: string[] = [];
  const application = readApplication(written, '.', warnings);
  for (const warning of warnings) log.warn(warning);
  const session = await connectToBroker(application, log);
  const fleet = new Fleet(session, application.broker.topicPrefix);
  const watchers = new Set<Tab>();
  const lineOf = (changes: Pick<FleetChanges, 'robots' | 'removed'>): string => {
    const params: FleetChanges = {
      ...changes,
      now: Date.now(),
      broker: application.broker.url,
      problem: fleet.problem,
    };
    return requestLine('fleet/changed', params);
  };
  const updates = setInterval((): void => {
    const line = lineOf(fleet.takeChanges());
    for (const tab of watchers) tab.reply(line);
  }, UPDATE_MS);
  const watch = (tab: Tab): void => {
    watchers.add(tab.on('close', (): boolean => watchers.delete(tab)));
    tab.reply(lineOf({ robots: fleet.all(), removed: [] }));
  };
  return {
    pagesByPath: new Map(Object.entries({ '': 'fleet.html', robot: 'index.html' })),
    route(path, query): ReturnType<Site['route']> {
      const robotId = query.get('id') ?? '';
      if (path === 'fleet') return watch;
      if (path !== 'rpc' || !ROBOT_ID.test(robotId)) return undefined;
      const presence = (): Presence | undefined => fleet.presenceOf(robotId);
      return (tab): void => relayTab(tab, { session, application, robotId, presence }, readOnly);
    },
    close(): Promise<void> {
      clearInterval(updates);
      return leaveBroker(session);
    },
  };
}
