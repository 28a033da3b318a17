import { execFileSync } from 'node:child_process';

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
const SYSTEM_PACKAGES = { 'libgcc_s.so.1': 'libgcc-s1', 'libatomic.so.1': 'libatomic1' };

/** What these binaries need, read from them, which also works for another architecture. */
export function dependenciesOf(binaries, distro) {
  const text = execFileSync('readelf', ['--wide', '--dynamic', '--version-info', ...binaries], {
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  const newest = (pattern) => Math.max(...[...text.matchAll(pattern)].map(([, number]) => Number(number)));
  const libraries = [...new Set([...text.matchAll(/Shared library: \[(.+?)\]/g)].map(([, name]) => name))];
  const gcc = GCC_BY_GLIBCXX_PATCH[Math.max(21, newest(/Name: GLIBCXX_3\.4\.(\d+)/g))];
  if (!gcc)
    throw new Error('The addon needs a newer libstdc++ than this script knows. Add it to GCC_BY_GLIBCXX_PATCH.');
  const rosPackage = (name) => `ros-${distro}-${name.replaceAll('_', '-')}`;
  return {
    system: [
      `libc6 (>= 2.${newest(/Name: GLIBC_2\.(\d+)/g)})`,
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
