import { isKeyOf } from '../base/values.js';
import { type Method, PARAMS_SCHEMAS } from './params.js';

/** A method that is not listed here counts as one that writes, so a new one is safe by default. */
const READING: Method[] = [
  'initialize',
  'shutdown',
  'topics/list',
  'inputs/list',
  'topics/info',
  'services/list',
  'streams/list',
  'types/describe',
  'types/definition',
  'subscribe',
  'unsubscribe',
  'goals/list',
  'goals/follow',
  'goals/result',
  'parameters/list',
  'parameters/get',
  'graph/check',
  'status',
];

export function isWriting(method: string): boolean {
  return isKeyOf(PARAMS_SCHEMAS, method) && !READING.includes(method);
}
