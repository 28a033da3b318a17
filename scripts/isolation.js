import { featuresOf } from '../dist/host/environment/distros.js';
import { expectedVendor } from '../dist/host/environment/rosEnvironment.js';
import { FAST_DDS } from '../dist/host/environment/vendors.js';

/** Whether scripts/isolated has given this process a network of its own. */
export const isNetworkPrivate = process.env.ROS_NETWORK_IS_PRIVATE === '1';

/** The variables that choose the RMW of this shell, and keep it on this host. Throws if they would not be enough. */
export function isolationFor(install) {
  const vendor = expectedVendor(install, process.env);
  const { hasDiscoveryRange } = featuresOf(install);
  if (!isNetworkPrivate && (!hasDiscoveryRange || vendor !== FAST_DDS))
    throw new Error(
      'This distro or RMW needs a network namespace, to keep DDS on this host. ' +
        'Run the npm script, as root or where unprivileged user namespaces are allowed.',
    );
  return {
    ...(process.env.RMW_IMPLEMENTATION && { RMW_IMPLEMENTATION: process.env.RMW_IMPLEMENTATION }),
    ...(hasDiscoveryRange ? { ROS_AUTOMATIC_DISCOVERY_RANGE: 'LOCALHOST' } : { ROS_LOCALHOST_ONLY: '1' }),
  };
}
