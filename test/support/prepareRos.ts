import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildMessagePackage } from '../../dist/cli/setup/buildMessagePackage.js';
import { cachedFolder } from '../../dist/cli/setup/cachedFolder.js';
import { step } from '../../dist/cli/setup/run.js';
import { setUp } from '../../dist/cli/setup/setUp.js';
import { expectedVendor, rosPython } from '../../dist/host/environment/rosEnvironment.js';
import { FAST_DDS } from '../../dist/host/environment/vendors.js';
import { isNetworkPrivate, isolationFor } from '../../scripts/isolation.js';

const source = join(import.meta.dirname, '../fixtures/bridge_test_msgs');

/** Sets up the ROS under test, and builds the custom workspace against it. */
export default async function prepareRos({ provide }) {
  const install = await setUp(process.env.TEST_ROS_DISTRO);
  const files = readdirSync(source, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const inputs = [
    install.prefix,
    ...files.map((file) => readFileSync(join(file.parentPath, file.name), 'utf8')).sort(),
  ];
  const folder = await cachedFolder('test-workspace', inputs, (target) =>
    step('Building the test messages', () => buildMessagePackage(install, source, target, join(target, 'install'))),
  );
  const workspace = join(folder, 'install');
  const { python, env } = rosPython(install, { PATH: process.env.PATH });
  const vendor = expectedVendor(install, process.env);
  provide('ros', {
    ...install,
    workspace,
    isolation: isolationFor(install),
    isNetworkPrivate,
    isBeforeHumble: ['foxy', 'galactic'].includes(install.distro),
    isBeforeIron: ['foxy', 'galactic', 'humble'].includes(install.distro),
    rmw: process.env.RMW_IMPLEMENTATION || vendor.rmw,
    isFastDds: vendor === FAST_DDS,
    python,
    pythonEnv: {
      ...env,
      LD_LIBRARY_PATH: `${workspace}/lib:${env.LD_LIBRARY_PATH}`,
      PYTHONPATH: [rosPython({ ...install, prefix: workspace }, {}).env.PYTHONPATH, env.PYTHONPATH]
        .filter(Boolean)
        .join(':'),
    },
  });
}
