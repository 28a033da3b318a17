import { join } from 'node:path';
import { quote } from '../../base/values.js';
import { packageXmlVersion } from '../../host/environment/findRos.js';
import type { PackageIndex } from '../../messages/definitions/PackageIndex.js';
import { str } from '../pythonEmulation/render.js';
import { toPython } from '../pythonEmulation/toPython.js';
import type { WrittenStatic } from './configSchemas.js';

function versionOf(name: string, packages: PackageIndex | undefined): string | undefined {
  if (!/^[\w-]+$/.test(name)) throw new Error(`package_version: ${quote(name)} is not a package's name`);
  // A package of Python alone has no folder on the library path.
  const prefixes = (process.env.AMENT_PREFIX_PATH ?? '').split(':').filter(Boolean);
  const shares = [...prefixes.map((prefix): string => join(prefix, 'share', name)), packages?.shareFolder(name)];
  return shares.map((share): string | undefined => share && packageXmlVersion(share)).find(Boolean);
}

/** The text to publish, or why there is none. `value` is as YAML gave it. */
export function staticValue(
  value: unknown,
  from: WrittenStatic['value_from'],
  packages: PackageIndex | undefined,
): { text: string } | { absence: string } {
  if (value !== undefined && value !== null) return { text: str(toPython(value)) };
  const { package_version: name, environment_variable: variable } = from ?? {};
  if (name !== undefined) {
    const text = versionOf(name, packages);
    return text === undefined ? { absence: `the package ${quote(name)} is not installed` } : { text };
  }
  if (variable === undefined) throw new Error('it needs a value or a value_from');
  const text = Object.hasOwn(process.env, variable) ? process.env[variable] : undefined;
  return text === undefined ? { absence: `the variable ${quote(variable)} is not set` } : { text };
}
