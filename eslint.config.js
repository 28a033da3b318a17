import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const features = ['topics', 'publishing', 'calls'];
const belowFeatures = ['protocol', 'logging', 'messages', 'ros'];

// What each folder of src may import. docs/architecture.md gives the reasons.
const importsByFolder = {
  protocol: [],
  logging: ['protocol'],
  settings: ['protocol'],
  environment: ['protocol'],
  setup: ['protocol', 'environment'],
  messages: ['protocol'],
  rpc: ['protocol', 'logging'],
  ros: ['protocol', 'logging', 'environment', 'messages'],
  ...Object.fromEntries(features.map((feature) => [feature, belowFeatures])),
  python: ['protocol', 'messages'],
  streams: [...belowFeatures, ...features, 'settings', 'python'],
  republisher: [...belowFeatures, ...features, 'settings', 'environment', 'python'],
  plugin: [...belowFeatures, ...features, 'streams', 'republisher', 'metrics', 'settings', 'environment', 'rpc'],
  demo: ['protocol', 'settings', 'environment', 'client'],
  doctor: ['environment', 'client'],
  agent: ['protocol', 'logging', 'settings', 'rpc', 'client'],
  metrics: ['protocol', 'logging', 'settings'],
  connector: ['protocol', 'logging', 'settings', 'environment', 'metrics'],
  uplink: ['protocol', 'logging', 'settings', 'rpc', 'client', 'agent', 'connector'],
  viewer: ['protocol', 'logging', 'settings', 'rpc', 'agent'],
  client: ['protocol', 'rpc', 'settings', 'environment'],
};

const importDirections = Object.entries(importsByFolder).map(([folder, allowed]) => ({
  files: [`src/${folder}/*.ts`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          {
            regex: `^\\.\\./(?!(${allowed.join('|')})/)`,
            message: `src/${folder} may import only: ${allowed.join(', ') || 'itself'}.`,
          },
          {
            regex: '^\\.\\./ros/(addon|native)',
            message: 'Only src/ros touches the addon, so that its guards always apply.',
          },
        ],
      },
    ],
  },
}));

export default defineConfig(
  { ignores: ['dist', 'runtime', 'build'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['**/*.ts'], extends: [tseslint.configs.strict] },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': 'error',
      '@typescript-eslint/no-unsafe-type-assertion': 'error',
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
    },
  },
  importDirections,
);
