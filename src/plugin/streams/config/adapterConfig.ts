import { isNearMiss, suggest } from '../../../base/suggest.js';
import { describeValue, isList, isRecord, quote } from '../../../base/values.js';
import { LenientCheck, withoutNulls } from '../../../host/settings/LenientCheck.js';
import { parseLenientJson } from '../../../host/settings/parseLenientJson.js';
import { messageOf } from '../../../protocol/errors.js';
import { stringifyExactJson } from '../../../protocol/exactJson.js';
import {
  type AdapterConfig,
  type EntryContext,
  readLocalization,
  readNumericSet,
  readPublisher,
  readServiceClient,
  readSubscriber,
} from './configEntries.js';
import { ENTRY_SCHEMAS, type Section, type Written } from './configSchemas.js';
import { fillTemplates } from './fillTemplates.js';

export const CONFIG_KEY = 'ros2_adapter_configuration';
export const SECTIONS = Object.keys(ENTRY_SCHEMAS);

export function isMisspeltConfigKey(key: string): boolean {
  return key !== CONFIG_KEY && (isNearMiss(key, CONFIG_KEY) || /adapter.?conf/i.test(key));
}

function sectionsOf(written: unknown, { appConfig = {}, warnings }: EntryContext): Record<string, unknown> {
  const text = typeof written === 'string' ? written : stringifyExactJson(written);
  const whole = withoutNulls(parseLenientJson(fillTemplates(text, appConfig, warnings)));
  const sections = isRecord(whole) && CONFIG_KEY in whole ? whole[CONFIG_KEY] : whole;
  if (!isRecord(sections)) throw new Error(`it must be an object with "${CONFIG_KEY}", not ${describeValue(sections)}`);
  return sections;
}

function labelOf(entry: unknown): string {
  const label = isRecord(entry) ? (entry.formant_stream ?? entry.ros2_topic ?? entry.ros2_service) : undefined;
  return typeof label === 'string' ? ` (${quote(label)})` : '';
}

/**
 * Reads a config in the Formant ROS 2 adapter's format, from an object or a file's text, with or without its top-level key.
 * It throws only if there is no config at all. An entry that is wrong is left out, and named in `context.disabled`.
 */
export function readAdapterConfig(written: unknown, context: EntryContext): AdapterConfig {
  const sections = sectionsOf(written, context);
  for (const key of Object.keys(sections).filter((name): boolean => !SECTIONS.includes(name))) {
    if (isMisspeltConfigKey(key)) {
      context.disabled.push(`Nothing under ${quote(key)} is read, since that key must be spelt "${CONFIG_KEY}".`);
      continue;
    }
    const hint =
      key === 'streams'
        ? 'That is the format from before 2022; move its entries to "subscribers".'
        : suggest(key, SECTIONS);
    context.warnings.push(`The section ${quote(key)} is not known, and is ignored. ${hint}`);
  }
  function read<Name extends Section, Entry>(
    name: Name,
    convert: (entry: Written<Name>, context: EntryContext, place: string) => Entry,
  ): Entry[] {
    const section = sections[name];
    const entries = section === undefined ? [] : isList(section) ? section : [section];
    const check = new LenientCheck<Written<Name>>(ENTRY_SCHEMAS[name]);
    return entries.flatMap((entry, index): Entry[] => {
      const path = isList(section) ? `${name}[${index}]` : name;
      try {
        return [convert(check.check(entry, context.warnings, path), context, path + labelOf(entry))];
      } catch (error) {
        context.disabled.push(`${path}${labelOf(entry)} is disabled. ${messageOf(error)}`);
        return [];
      }
    });
  }
  return {
    subscribers: read('subscribers', readSubscriber),
    publishers: read('publishers', readPublisher),
    serviceClients: read('service_clients', readServiceClient),
    numericSets: read('numeric_sets', readNumericSet),
    localizations: read('localization', readLocalization),
    transformTrees: read('transform_tree', (entry): AdapterConfig['transformTrees'][number] => ({
      stream: entry.formant_stream ?? 'transform_tree',
      baseFrame: entry.base_reference_frame,
    })),
  };
}
