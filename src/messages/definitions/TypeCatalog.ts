import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { suggest } from '../../base/suggest.js';
import { quote } from '../../base/values.js';
import { ErrorCode, invalidParams, messageOf, RpcError } from '../../protocol/errors.js';
import { type Field, isPrimitive, type MessageType } from './definitions.js';
import {
  definitionPath,
  type InterfaceFile,
  type InterfaceKind,
  readDeclarations,
  readTypeHash,
} from './interfaceFiles.js';
import type { PackageIndex } from './PackageIndex.js';

export interface ServiceType {
  name: string;
  request: MessageType;
  response: MessageType;
}

export interface ActionType {
  name: string;
  goal: MessageType;
  result: MessageType;
  feedback: MessageType;
}

const TYPE_NAME = /^([A-Za-z]\w{0,127})\/(?:(msg|srv|action)\/)?([A-Za-z]\w{0,127})$/;
const GENERATED_SUFFIX = /(_SendGoal|_GetResult)?_(Request|Response|Event|Goal|Result|Feedback|FeedbackMessage)$/;
const KINDS: InterfaceKind[] = ['msg', 'srv', 'action'];

function unknownType(name: string, reason: string): RpcError {
  return new RpcError(ErrorCode.unknownType, `The type ${name} cannot be used: ${reason}`);
}

function definedNames(share: string, kinds: InterfaceKind[]): string[] {
  const folders = readdirSync(share).filter((entry): boolean => kinds.some((kind): boolean => kind === entry));
  const files = folders.flatMap((folder): string[] => readdirSync(join(share, folder)));
  return [...new Set(files.flatMap((file): string[] => /^(\w+)\.(?:msg|srv|action|idl)$/.exec(file)?.slice(1) ?? []))];
}

/** Reads type definitions when they are first needed, so a broken one costs only its own users. */
export class TypeCatalog {
  readonly #packages: PackageIndex;
  /** Under every spelling that was asked for. */
  readonly #messagesByName = new Map<string, MessageType>();
  readonly #hashesByName = new Map<string, string | undefined>();
  readonly #check: ((type: MessageType) => void) | undefined;

  /** `check` throws if a definition must not be used. */
  constructor(packages: PackageIndex, check?: (type: MessageType) => void) {
    this.#check = check;
    this.#packages = packages;
  }

  /** Takes `pkg/Type` or a full name. `path` names the parameter that it came from. */
  message(name: string, path = 'type'): MessageType {
    const known = this.#messagesByName.get(name);
    if (known) return known;
    const type = this.#resolve(this.locate(name, KINDS, path).fullName, []);
    this.#messagesByName.set(name, type);
    return type;
  }

  service(name: string): ServiceType {
    const fullName = this.#wholeName(name, 'srv');
    return {
      name: fullName,
      request: this.message(`${fullName}_Request`),
      response: this.message(`${fullName}_Response`),
    };
  }

  action(name: string): ActionType {
    const fullName = this.#wholeName(name, 'action');
    const part = (suffix: string): MessageType => this.message(fullName + suffix);
    return { name: fullName, goal: part('_Goal'), result: part('_Result'), feedback: part('_Feedback') };
  }

  /** The full name of every message, service and action that is installed. */
  installedNames(): string[] {
    return this.#packages
      .names()
      .sort()
      .flatMap((packageName): string[] => {
        const share = this.#packages.shareFolder(packageName);
        const namesOf = (kind: InterfaceKind): string[] =>
          (share === undefined ? [] : definedNames(share, [kind])).map(
            (name): string => `${packageName}/${kind}/${name}`,
          );
        return KINDS.flatMap(namesOf).filter((name): boolean => !/\/srv\/.*_Re(quest|sponse)$/.test(name));
      });
  }

  hash(type: MessageType): string | undefined {
    if (!this.#hashesByName.has(type.name))
      this.#hashesByName.set(type.name, readTypeHash(this.locate(type.name).file, type.name));
    return this.#hashesByName.get(type.name);
  }

  /** Finds the file that defines a type. A short name is tried as each of `kinds` in turn. */
  locate(name: string, kinds = KINDS, path = 'type'): { fullName: string; file: InterfaceFile; source: string } {
    const [, packageName, namedKind, typeName] = TYPE_NAME.exec(name) ?? [];
    if (packageName === undefined || typeName === undefined)
      throw invalidParams(path, `${quote(name)} is not a type name such as geometry_msgs/Twist.`);
    if (!this.#packages.hasTypeSupport(packageName)) {
      throw unknownType(
        name,
        `its package is not on LD_LIBRARY_PATH. Add the folder that holds lib${packageName}__rosidl_typesupport_c.so ` +
          'to LD_LIBRARY_PATH in envVariables, and restart the plugin.',
      );
    }
    const share = this.#packages.shareFolder(packageName);
    if (share === undefined)
      throw unknownType(
        name,
        `share/${packageName} is missing beside its folder on LD_LIBRARY_PATH. Install the whole package.`,
      );
    const candidates = kinds.filter((kind): boolean => namedKind === undefined || kind === namedKind);
    for (const kind of candidates) {
      const file = {
        share,
        packageName,
        kind,
        name: kind === 'msg' ? typeName : typeName.replace(GENERATED_SUFFIX, ''),
      };
      const source = definitionPath(file);
      if (source !== undefined) return { fullName: `${packageName}/${kind}/${typeName}`, file, source };
    }
    throw unknownType(name, `${share} does not define it. ${suggest(typeName, definedNames(share, candidates))}`);
  }

  #wholeName(name: string, kind: InterfaceKind): string {
    const { fullName, file } = this.locate(name, [kind]);
    if (fullName.endsWith(`/${file.name}`)) return fullName;
    throw unknownType(name, `it is a part of ${file.packageName}/${file.name}. Give that.`);
  }

  #resolve(name: string, parents: string[]): MessageType {
    const known = this.#messagesByName.get(name);
    if (known) return known;
    const { file, source } = this.locate(name);
    try {
      if (parents.includes(name)) throw new Error('it contains itself');
      const declaration = readDeclarations(file, source).get(name);
      if (!declaration) throw new Error(`${source} declares no message of that name`);
      const fields = declaration.fields.map((field): Field => ({
        ...field,
        type: isPrimitive(field.type) ? field.type : this.#resolve(field.type, [...parents, name]),
      }));
      const type = { name, fields, constants: declaration.constants };
      this.#check?.(type);
      this.#messagesByName.set(name, type);
      return type;
    } catch (error) {
      const isNested = error instanceof RpcError;
      throw unknownType(
        name,
        isNested
          ? `it needs another. ${error.message}`
          : `${messageOf(error)}. Correct the name, or rebuild the package.`,
      );
    }
  }
}
