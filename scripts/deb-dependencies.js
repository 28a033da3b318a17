import { execFileSync } from 'node:child_process';
import { basename } from 'node:path';
import { distroOf } from '../dist/host/environment/distros.js';

/** The GCC release that introduced each version of libstdc++'s symbols. */
const GCC_BY_GLIBCXX_PATCH = {
  21: 5,
  22: 6,
  23: 7,
  24: 7.2,
  25: 8,
  26: 9,
  27: 9.2,
  28: 9.3,
  29: 11,
  30: 12,
  31: 13,
  32: 13.2,
  33: 14,
  34: 15,
};
const GCC_BY_CXXABI_PATCH = { 9: 5, 10: 6, 11: 7, 12: 9, 13: 11, 14: 13, 15: 14 };
const SYSTEM_PACKAGES = { 'libgcc_s.so.1': 'libgcc-s1', 'libatomic.so.1': 'libatomic1' };

/** It is read from the binaries, which also works for another architecture. */
function needsOf(binaries) {
  const text = execFileSync('readelf', ['--wide', '--dynamic', '--version-info', ...binaries], {
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  const newest = (pattern, least) =>
    Math.max(least, ...[...text.matchAll(pattern)].map(([, number]) => Number(number)));
  const gcc = Math.max(
    GCC_BY_GLIBCXX_PATCH[newest(/Name: GLIBCXX_3\.4\.(\d+)/g, 21)],
    GCC_BY_CXXABI_PATCH[newest(/Name: CXXABI_1\.3\.(\d+)/g, 9)],
  );
  if (!gcc) throw new Error('The addon needs a newer libstdc++ than scripts/deb-dependencies.js knows. Add it there.');
  const libraries = [...new Set([...text.matchAll(/Shared library: \[(.+?)\]/g)].map(([, name]) => name))];
  return { glibc: newest(/Name: GLIBC_2\.(\d+)/g, 0), gcc, libraries };
}

/** A compiler on a newer system can make a binary that the robot's Ubuntu will not load. */
export function checkFitsUbuntu(binaries, distro) {
  const { ubuntu } = distroOf({ distro });
  for (const binary of binaries) {
    const { glibc, gcc } = needsOf([binary]);
    if (glibc > ubuntu.glibc || gcc > ubuntu.gcc)
      throw new Error(
        `${basename(binary)} needs glibc 2.${glibc} and the libstdc++ of GCC ${gcc}, but ${distro} runs on Ubuntu ` +
          `${ubuntu.name}, with 2.${ubuntu.glibc} and ${ubuntu.gcc}. Build the package on Ubuntu ${ubuntu.name}.`,
      );
  }
}

export function dependenciesOf(binaries, distro) {
  const { glibc, gcc, libraries } = needsOf(binaries);
  const rosPackage = (name) => `ros-${distro}-${name.replaceAll('_', '-')}`;
  return {
    system: [
      `libc6 (>= 2.${glibc})`,
      `libstdc++6 (>= ${gcc})`,
      ...libraries.flatMap((name) => SYSTEM_PACKAGES[name] ?? []),
    ],
    ros: [
      // Only ROS's libraries have no version in their names.
      ...libraries.flatMap((name) => /^lib(\w+)\.so$/.exec(name)?.slice(1) ?? []).map(rosPackage),
      ['rmw_fastrtps_cpp', 'rmw_cyclonedds_cpp'].map(rosPackage).join(' | '),
    ],
  };
}
