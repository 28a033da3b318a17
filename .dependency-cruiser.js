// The directions of imports in src, which "npm run lint" holds. docs/architecture.md explains the folders.

const BELOW_HOST = ['protocol', 'base'];
const HOST = ['host', ...BELOW_HOST];

/** What each folder may import, besides itself. */
const FOLDERS = {
  cli: ['agent', 'plugin', 'client', 'connector', 'mqtt', 'messages', ...HOST],
  // The viewer's page draws the transform tree, which the streams also build.
  agent: ['client', 'connector', 'mqtt', 'messages/tf', ...HOST],
  client: ['mqtt', ...HOST],
  connector: ['mqtt', ...HOST],
  mqtt: HOST,
  plugin: ['messages', ...HOST],
  messages: HOST,
  host: BELOW_HOST,
  protocol: ['base'],
  base: [],
};

const FEATURES = ['topics', 'publishing', 'calls', 'offers'];
/** Which other parts of the plugin each part may import. The files directly in plugin/ may import all. */
const PLUGIN_PARTS = {
  ros: [],
  pythonEmulation: [],
  ...Object.fromEntries(FEATURES.map((feature) => [feature, ['ros']])),
  streams: [...FEATURES, 'ros', 'pythonEmulation'],
  rosbridge: [...FEATURES, 'ros', 'pythonEmulation'],
  republisher: [...FEATURES, 'ros', 'pythonEmulation'],
};

const ELSEWHERE = `^src/(?!(${Object.keys(FOLDERS).join('|')})/)`;

function directions(root, importsByFolder) {
  return Object.entries(importsByFolder).map(([folder, allowed]) => ({
    name: `${folder}-may-import-only-${allowed.join('-').replace('/', '-') || 'itself'}`,
    from: { path: `^${root}/${folder}/` },
    to: { path: `^${root}/[^/]+/`, pathNot: `^${root}/(${[folder, ...allowed].join('|')})/` },
  }));
}

export default {
  forbidden: [
    ...directions('src', FOLDERS),
    ...directions('src/plugin', PLUGIN_PARTS),
    { name: 'no-import-from-outside-these-folders', from: {}, to: { path: ELSEWHERE } },
    { name: 'no-file-outside-these-folders', from: { path: ELSEWHERE }, to: {} },
    {
      name: 'only-the-page-shares-the-transform-tree',
      from: { path: '^src/agent/', pathNot: '^src/agent/viewer/page/' },
      to: { path: '^src/messages/' },
    },
    {
      name: 'parts-of-the-plugin-do-not-import-its-top',
      from: { path: `^src/plugin/(${Object.keys(PLUGIN_PARTS).join('|')})/` },
      to: { path: '^src/plugin/[^/]+$', pathNot: '/(Channel|RequestContext)\\.ts$' },
    },
    {
      name: 'the-lowest-parts-know-no-requests',
      from: { path: '^src/plugin/(ros|pythonEmulation)/' },
      to: { path: '^src/plugin/[^/]+$' },
    },
    { name: 'no-files-that-import-each-other', from: {}, to: { circular: true } },
    {
      // That is how its guards apply to everything.
      name: 'only-ros-touches-native-code',
      from: { pathNot: '^src/plugin/ros/' },
      to: { path: '^src/plugin/ros/(addon|native|loadAddons)\\.ts' },
    },
  ].map((rule) => ({ ...rule, severity: 'error' })),
  options: { includeOnly: '^src/', tsPreCompilationDeps: true },
};
