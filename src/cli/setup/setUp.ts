import { accessSync, constants, copyFileSync, existsSync, mkdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { findAddon, findRos, findUserRos, refuseUnknownRos, type RosInstall } from '../../host/environment/findRos.js';
import {
  addonFileName,
  EMBEDDED_ROS_LINK,
  INSTALL_ROOT,
  NATIVE_ADDON,
  RUNTIME_FOLDER,
  runtimeFolders,
} from '../../host/environment/locations.js';
import { buildAddon } from './addon.js';
import { installEmbeddedRos } from './embeddedRos.js';
import { buildNativeAddon } from './nativeAddon.js';

const DEFAULT_DISTRO = 'jazzy';

function isWritable(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** A plugin that is running, or starting, sees the old file or the new one. */
function replace(path: string, create: (temporary: string) => void): void {
  const temporary = `${path}.${process.pid}`;
  rmSync(temporary, { force: true });
  create(temporary);
  renameSync(temporary, path);
}

/** Makes the plugin ready to run on the user's ROS, or else on the embedded one. `embeddedDistro` insists on the latter. */
export async function setUp(embeddedDistro?: string): Promise<RosInstall> {
  const own = embeddedDistro === undefined ? findUserRos(process.env) : undefined;
  if (embeddedDistro === undefined && !findRos(process.env)) refuseUnknownRos();
  // The Debian package comes with its addon, and without the means to build one.
  if (!existsSync(join(INSTALL_ROOT, 'setup'))) {
    if (own && findAddon(own.distro) !== undefined) return own;
    throw new Error(
      'This package needs no set-up, only the ROS 2 distro that it was built for. Install that, or put it on LD_LIBRARY_PATH.',
    );
  }
  const install = own ?? (await installEmbeddedRos(embeddedDistro ?? DEFAULT_DISTRO));
  const addon = await buildAddon(install);
  const nativeAddon = await buildNativeAddon();
  for (const folder of runtimeFolders()) {
    if (folder === RUNTIME_FOLDER && !isWritable(INSTALL_ROOT)) continue;
    mkdirSync(folder, { recursive: true });
    replace(join(folder, addonFileName(install.distro)), (path): void => copyFileSync(addon, path));
    replace(join(folder, NATIVE_ADDON), (path): void => copyFileSync(nativeAddon, path));
    if (folder === RUNTIME_FOLDER) replace(join(folder, 'node'), (path): void => symlinkSync(process.execPath, path));
    if (!own && install.distro === DEFAULT_DISTRO)
      replace(join(folder, EMBEDDED_ROS_LINK), (path): void => symlinkSync(install.prefix, path));
  }
  return install;
}
