// Writes the validators that the plugin needs to start and to serve requests. See SchemaCheck.
import { writeFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import standaloneCode from 'ajv/dist/standalone/index.js';
import { SETTINGS_SCHEMA } from '../dist/host/settings/pluginSettings.js';
import { OFFER_RESULT, PARAMS_SCHEMAS } from '../dist/protocol/params.js';
import { AJV_OPTIONS, PRECOMPILED_FILE } from '../dist/protocol/SchemaCheck.js';

const ajv = new Ajv({ ...AJV_OPTIONS, code: { source: true } });
const texts = new Set(
  [SETTINGS_SCHEMA, OFFER_RESULT, ...Object.values(PARAMS_SCHEMAS)].map((schema) => JSON.stringify(schema)),
);
const idsByText = [...texts].map((text, index) => {
  ajv.addSchema(JSON.parse(text), `schema${index}`);
  return [text, `schema${index}`];
});
writeFileSync(PRECOMPILED_FILE, standaloneCode(ajv, Object.fromEntries(idsByText)));
