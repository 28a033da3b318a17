import type { Field, Literal, MessageType, Primitive } from '../../../messages/definitions/definitions.js';
import { withNestedTypes } from '../../../messages/definitions/definitionText.js';
import type { TypeCatalog } from '../../../messages/definitions/TypeCatalog.js';
import { RpcError } from '../../../protocol/errors.js';
import { shortTypeName } from '../../../protocol/rosNames.js';
import { str } from '../../pythonEmulation/render.js';
import { toPython } from '../../pythonEmulation/values.js';
import type { RosapiService } from './RosapiService.js';

const IDL_NAMES: Partial<Record<Primitive, string>> = {
  bool: 'boolean',
  byte: 'octet',
  float32: 'float',
  float64: 'double',
};

function printed(type: Primitive, value: Literal): string {
  return str(toPython({ type }, value));
}

function exampleOf({ type, array, default: value }: Field): string {
  if (array || Array.isArray(value)) return '[]';
  if (typeof type !== 'string') return '{}';
  return printed(type, value ?? (type === 'bool' ? false : type.endsWith('string') ? '' : 0));
}

function typedefOf({ name, fields, constants }: MessageType): object {
  return {
    type: shortTypeName(name),
    fieldnames: fields.map((field): string => field.name),
    fieldtypes: fields.map(({ type }): string =>
      typeof type === 'string' ? (IDL_NAMES[type] ?? type) : shortTypeName(type.name),
    ),
    fieldarraylen: fields.map(({ array }): number => (array ? (array.fixed ? array.length : 0) : -1)),
    examples: fields.map(exampleOf),
    constnames: constants.map((constant): string => constant.name),
    constvalues: constants.map(({ type, value }): string => printed(type === 'byte' ? 'uint8' : type, value)),
  };
}

function details(type: string, find: (types: TypeCatalog, name: string) => MessageType): RosapiService {
  return {
    type,
    fields: ['type'],
    answer({ shared }, name): object {
      try {
        return { typedefs: withNestedTypes(find(shared.ros.types, name)).map(typedefOf) };
      } catch (error) {
        // As in rosapi, an unknown name gives an empty value.
        if (error instanceof RpcError) return { typedefs: [] };
        throw error;
      }
    },
  };
}

export const TYPE_SERVICES: Record<string, RosapiService> = {
  interfaces: {
    type: 'Interfaces',
    answer: ({ shared }): object => ({ interfaces: shared.ros.types.installedNames() }),
  },
  message_details: details('MessageDetails', (types, name): MessageType => types.message(name)),
  service_request_details: details('ServiceRequestDetails', (types, name): MessageType => types.service(name).request),
  service_response_details: details(
    'ServiceResponseDetails',
    (types, name): MessageType => types.service(name).response,
  ),
  action_goal_details: details('ActionGoalDetails', (types, name): MessageType => types.action(name).goal),
  action_result_details: details('ActionResultDetails', (types, name): MessageType => types.action(name).result),
  action_feedback_details: details('ActionFeedbackDetails', (types, name): MessageType => types.action(name).feedback),
};
