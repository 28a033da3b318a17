import type { Logger } from '../../host/logging/logger.js';
import type { Plugins } from '../Plugins.js';
import { RemoteSession } from '../RemoteSession.js';
import { READ_ONLY, type Site } from './Site.js';
import type { Tab } from './Tab.js';
import type { ViewerSettings } from './viewerSettings.js';

/** The viewer of the robot that these plugins run on. */
export function robotSite(plugins: Plugins, settings: ViewerSettings, log: Logger): Site {
  const { readOnly, requireToken, maxCommandAge } = settings;
  const serve = (tab: Tab): void => {
    const rules = { sender: tab.name, whyReadOnly: readOnly ? READ_ONLY : undefined, requireToken, maxCommandAge };
    const session = new RemoteSession(plugins, tab, rules, log);
    tab.on('request', (request): void => session.receive(request)).on('close', (): void => session.close());
  };
  return {
    pagesByPath: new Map([['', 'index.html']]),
    route: (path): ReturnType<Site['route']> => (path === 'rpc' ? serve : undefined),
  };
}
