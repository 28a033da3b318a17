// Joins our own compiled modules into one file for each script that the launcher runs. Node would otherwise have
// to find and link some hundred files at each start. The libraries stay in node_modules.
import { readFileSync } from 'node:fs';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const TARGET = 'dist/cli';
const LATE_OWN_MODULE = /loadLate\(('\.[^']+'), import\.meta\.url\)/g;

/** A module that is loaded late joins the bundle and still runs late, and each keeps the URL of its own file. */
function adapt({ path }) {
  const url = `new URL(${JSON.stringify(relative(TARGET, path))}, bundleUrl).href`;
  const text = readFileSync(path, 'utf8');
  return { contents: text.replace(LATE_OWN_MODULE, 'require($1)').replaceAll('import.meta.url', url) };
}

await build({
  entryPoints: [`${TARGET}/main.js`, `${TARGET}/printEnvironment.js`],
  outdir: TARGET,
  outExtension: { '.js': '.cjs' },
  bundle: true,
  packages: 'external',
  // It cannot be loaded with require().
  alias: { cborg: fileURLToPath(import.meta.resolve('cborg')) },
  platform: 'node',
  // As an ES module, it would load the libraries of every command at once.
  format: 'cjs',
  banner: { js: `'use strict';\nconst bundleUrl = require('node:url').pathToFileURL(__filename);` },
  plugins: [{ name: 'adapt', setup: (bundler) => bundler.onLoad({ filter: /\.js$/ }, adapt) }],
  logLevel: 'warning',
});
