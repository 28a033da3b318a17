import { suggest } from '../../base/suggest.js';
import { isList, isRecord, quote } from '../../base/values.js';
import { type LenientCheck, withoutNulls } from '../../host/settings/LenientCheck.js';
import { type ParsedYaml, parseYaml } from '../../host/settings/parseYaml.js';
import type { MessageType } from '../../messages/definitions/definitions.js';
import type { PackageIndex } from '../../messages/definitions/PackageIndex.js';
import type { TypeCatalog } from '../../messages/definitions/TypeCatalog.js';
import { messageOf, RpcError } from '../../protocol/errors.js';
import type { Qos } from '../../protocol/params.js';
import { absoluteName, checkRosName } from '../../protocol/rosNames.js';
import { str } from '../pythonEmulation/render.js';
import { toPython } from '../pythonEmulation/toPython.js';
import type { Guard } from '../ros/Guard.js';
import { CHECKS } from './configSchemas.js';
import { filterText, isYes, qosOf } from './looseValues.js';
import { compileMapping, MappingError, type MappingOptions, type Render } from './mappings.js';
import { staticValue } from './staticValues.js';

export interface Out {
  topic: string;
  key: string;
}

export interface Mapping extends MappingOptions {
  line: number;
  out: Out;
  onChange: boolean;
  render: Render;
}

export interface Input {
  topic: string;
  type: string;
  qos: Partial<Qos>;
  isLatched: boolean;
  mappings: Mapping[];
}

export interface RepublisherConfig {
  inputs: Input[];
  statics: (Out & { value: string })[];
  warnings: string[];
  /** Says, with its line, why each entry that was left out is wrong. */
  disabled: string[];
}

export interface ConfigContext {
  namespace: string;
  /** From a launch file, by absolute name. */
  remappings?: ReadonlyMap<string, string> | undefined;
  /** Without these, only the syntax is checked. */
  types?: TypeCatalog | undefined;
  packages?: PackageIndex | undefined;
  guard?: Guard;
}

export const SECTIONS = ['republishers', 'static_publishers'];

class ConfigReader {
  readonly config: RepublisherConfig = { inputs: [], statics: [], warnings: [], disabled: [] };
  readonly #yaml: ParsedYaml;
  readonly #context: ConfigContext;
  readonly #outputsByInput = new Map<string, Set<string>>();

  constructor(yaml: ParsedYaml, context: ConfigContext) {
    this.#yaml = yaml;
    this.#context = context;
    const root = yaml.value;
    if (!isRecord(root) || !SECTIONS.some((key): boolean => key in root))
      throw new Error(`it has neither ${SECTIONS.map(quote).join(' nor ')}`);
    for (const key of Object.keys(root)) {
      // A key that holds anchors is no mistake, so only a near miss is pointed out.
      const hint = SECTIONS.includes(key) ? '' : suggest(key, SECTIONS);
      if (hint.startsWith('Did')) this.#warn(yaml.lineOf(root, key), `${quote(key)} is ignored. ${hint}`);
    }
    this.config.inputs = this.#each(root, 'republishers', 'entry', (entry): Input[] => [this.#input(entry)]);
    this.config.statics = this.#each(root, 'static_publishers', 'static value', (entry): RepublisherConfig['statics'] =>
      this.#static(entry),
    );
  }

  #warn(line: number, text: string): void {
    this.config.warnings.push(`line ${line}: ${text}`);
  }

  /** The line of the key that an error's path names, or of the nearest thing around it. */
  #lineOf(entry: unknown, error: unknown): number | undefined {
    const fromMapping =
      error instanceof MappingError ? `${error.key === 'field' ? '' : 'mapping_options.'}${error.key}` : undefined;
    const path = (error instanceof RpcError ? error.data?.path : fromMapping)?.match(/\w+/g) ?? [];
    let [container, line]: [unknown, number | undefined] = [entry, undefined];
    for (const key of path) {
      if (!isRecord(container) || !(key in container)) break;
      [container, line] = [container[key], this.#yaml.lineOf(container, key)];
    }
    return line;
  }

  #each<Item>(parent: unknown, key: string, what: string, read: (entry: unknown) => Item[]): Item[] {
    const entries = (isRecord(parent) ? parent[key] : undefined) ?? [];
    if (!isList(entries))
      throw new Error(`line ${this.#yaml.lineOf(parent, key)}: ${key} must be a list; start each entry with "-"`);
    return entries.flatMap((entry, index): Item[] => {
      try {
        return read(entry);
      } catch (error) {
        const line = this.#lineOf(entry, error) ?? this.#yaml.lineOf(entries, index);
        const key =
          isRecord(entry) && isRecord(entry.out) && typeof entry.out.key === 'string' ? ` ${quote(entry.out.key)}` : '';
        this.config.disabled.push(`line ${line}: the ${what}${key} is disabled. ${messageOf(error)}`);
        return [];
      }
    });
  }

  #check<Value>(check: LenientCheck<Value>, entry: unknown): Value {
    const warnings: string[] = [];
    try {
      return check.check(withoutNulls(entry), warnings);
    } finally {
      for (const warning of warnings) this.#warn(this.#yaml.lineOf(entry), warning);
    }
  }

  #topic(written: string, path: string): string {
    const { namespace, remappings, guard } = this.#context;
    // ROS 2 does not allow ROS 1's name, whose last segment is a digit.
    const name = absoluteName(written, namespace).replace(/(?<=\/inorbit\/custom_data)\/0$/, '');
    const topic = checkRosName(remappings?.get(name) ?? name, path);
    guard?.checkRead(topic);
    return topic;
  }

  #type(written: string): MessageType | undefined {
    try {
      return this.#context.types?.message(
        /^rosgraph_msgs\/(msg\/)?Log$/.test(written) ? 'rcl_interfaces/msg/Log' : written,
        'msg_type',
      );
    } catch (error) {
      throw error instanceof RpcError ? new RpcError(error.code, error.message, { path: 'msg_type' }) : error;
    }
  }

  #input(entry: unknown): Input {
    const written = this.#check(CHECKS.entry, entry);
    const [topic, type] = [this.#topic(written.topic, 'topic'), this.#type(written.msg_type)];
    const mappings = this.#each(entry, 'mappings', 'mapping', (item): Mapping[] => {
      const {
        mapping_type: kind = 'single_field',
        field,
        mapping_options: more = {},
        on_change: onChange,
        out,
      } = this.#check(CHECKS.mapping, item);
      const options = { type: kind, field, fields: more.fields, filter: filterText(more.filter) };
      const line = this.#yaml.lineOf(item);
      const render = compileMapping(type, options, (error): void =>
        this.#warn(this.#lineOf(item, error) ?? line, error.message),
      );
      const output = this.#topic(out.topic, 'out.topic');
      this.#connect(topic, output);
      return [
        {
          ...options,
          line,
          render,
          out: { topic: output, key: str(toPython(out.key)) },
          onChange: isYes(onChange ?? more.on_change ?? written.on_change),
        },
      ];
    });
    return {
      topic,
      type: type?.name ?? written.msg_type,
      qos: qosOf(written, (key, text): void => this.#warn(this.#yaml.lineOf(entry, key), `${key} ${text}`)),
      isLatched: isYes(written.latched),
      mappings,
    };
  }

  /** Throws if messages would go round for ever, directly or through other mappings. */
  #connect(input: string, output: string): void {
    const reached = new Set([output]);
    for (const topic of reached) for (const next of this.#outputsByInput.get(topic) ?? []) reached.add(next);
    if (reached.has(input))
      throw new Error(`Its output ${output} feeds its own input ${input}. Publish to another topic.`);
    this.#outputsByInput.set(input, (this.#outputsByInput.get(input) ?? new Set<string>()).add(output));
  }

  #static(entry: unknown): RepublisherConfig['statics'] {
    const { out, value_from: from } = this.#check(CHECKS.static, entry);
    const [topic, key] = [this.#topic(out.topic, 'out.topic'), str(toPython(out.key))];
    const found = staticValue(isRecord(entry) ? entry.value : undefined, from, this.#context.packages);
    if ('text' in found) return [{ topic, key, value: found.text }];
    this.#warn(this.#yaml.lineOf(entry), `${quote(key)} is not published, since ${found.absence}.`);
    return [];
  }
}

/** Reads a config in the InOrbit republisher's format. It throws only if the file as a whole is unusable. */
export function readRepublisherConfig(text: string, context: ConfigContext): RepublisherConfig {
  return new ConfigReader(parseYaml(text), context).config;
}
