import type { JsonWriter } from '../../messages/conversion/JsonWriter.js';
import { messageOf } from '../../protocol/errors.js';
import type { Query } from '../../protocol/query.js';
import type { Channel } from '../Channel.js';
import { InputProblems } from './InputProblems.js';
import type { Reporter, StreamInputs } from './sources/StreamInputs.js';
import type { StreamOutput } from './sources/StreamOutput.js';

export interface StreamServices {
  inputs: StreamInputs;
  writer: JsonWriter;
  /** For a message that could not be used. */
  countError(): void;
  /** Logs at a limited rate. */
  warn(stream: string, text: string): void;
}

/** Takes what goes wrong in a subscription to its agent and to the log. Close `problems` when it ends. */
export function reporterOf(
  name: string,
  query: Query,
  channel: Channel,
  services: StreamServices,
): Reporter & Pick<StreamOutput, 'warn'> & { problems: InputProblems } {
  const problems = new InputProblems((text): void => channel.reportProblem(text));
  const warn = (input: string, text: string, from?: string): void => {
    services.warn(name, text);
    problems.set(input, text, from);
  };
  return {
    query,
    problems,
    warn,
    problem: (text): void => channel.reportProblem(text),
    error: (input, cause, from): void => {
      services.countError();
      warn(input, `A message on ${input} was skipped, because ${messageOf(cause).replace(/\.$/, '')}.`, from);
    },
    recovered: (input, from): void => problems.clear(input, from),
    lost: (count): void => channel.reportLost(query.intervalMs > 0 ? 0 : count),
  };
}
