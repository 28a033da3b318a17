// Bundles the viewer's page with the libraries that it uses, and puts their licences beside it.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const [SOURCE, TARGET] = ['src', 'dist'].map((root) => `${root}/agent/viewer/page`);

const { metafile } = await build({
  entryPoints: ['index.html', 'main.ts', 'fleet.html', 'fleet.ts', 'style.css'].map((name) => `${SOURCE}/${name}`),
  outdir: TARGET,
  bundle: true,
  format: 'esm',
  loader: { '.html': 'copy' },
  metafile: true,
  logLevel: 'warning',
});

const libraries = new Set(
  Object.keys(metafile.inputs).flatMap((path) => /^node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
);
const licences = [...libraries].sort().map((folder) => {
  const name = readdirSync(folder).find((file) => /^licen[cs]e/i.test(file));
  return `${folder.replace('node_modules/', '')}\n\n${readFileSync(`${folder}/${name}`, 'utf8')}`;
});
writeFileSync(`${TARGET}/licences.txt`, licences.join('\n\n'));
