import { findRos, NO_ROS } from '../environment/findRos.js';
import { legalNodeName } from '../protocol/rosNames.js';
import { Guard } from '../ros/Guard.js';
import type { Wake } from '../ros/Intake.js';
import { RosNode } from '../ros/RosNode.js';
import { namespaceOf, type PluginSettings } from '../settings/pluginSettings.js';

/** Creates the node that the settings describe. DDS discovers from here on, whatever JavaScript does next. */
export function joinRos(settings: PluginSettings, wake?: Wake): RosNode {
  const install = findRos(process.env);
  if (!install) throw new Error(NO_ROS);
  return new RosNode(
    install,
    legalNodeName(settings.name),
    namespaceOf(settings, process.env),
    new Guard(settings),
    settings.use_sim_time,
    wake,
  );
}
