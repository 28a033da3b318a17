import type { ComponentKind, PlannedComponent } from '../agent/agentPlan.js';
import type { Examine } from '../agent/RemoteSession.js';
import { readUplinkSettings } from '../agent/uplink/uplinkSettings.js';
import { readViewerSettings } from '../agent/viewer/viewerSettings.js';

const examine: Examine = async (plugin): Promise<unknown> => {
  const { diagnose } = await import('./doctor/diagnose.js');
  return plugin.settings && diagnose(plugin.settings, (work): Promise<void> => work(plugin.running()));
};

const mqtt: ComponentKind = (written, context): PlannedComponent => {
  const settings = readUplinkSettings(written, context);
  return {
    shown: { ...settings, credentials: undefined },
    start: async (plugins, log): ReturnType<PlannedComponent['start']> =>
      (await import('../agent/uplink/startUplink.js')).startUplink(settings, plugins, examine, log),
  };
};

const viewer: ComponentKind = (written, { warnings }): PlannedComponent => {
  const settings = readViewerSettings(written, warnings);
  return {
    shown: settings,
    async start(plugins, log): ReturnType<PlannedComponent['start']> {
      const [{ startViewer }, { robotSite }] = await Promise.all([
        import('../agent/viewer/startViewer.js'),
        import('../agent/viewer/robotSite.js'),
      ]);
      const { address, stop } = await startViewer(settings, robotSite(plugins, settings, log));
      console.log(`The viewer is at ${address}`);
      log.info('The viewer has started. Its address is on standard output.');
      return stop;
    },
  };
};

/** What the agent can run besides plugins. Each loads its libraries only when it starts. */
export const COMPONENT_KINDS = new Map(Object.entries({ mqtt, viewer }));
