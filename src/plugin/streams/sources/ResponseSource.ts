import type { EventEmitter } from 'node:events';
import { stringifyExactJson } from '../../../protocol/exactJson.js';
import type { Results } from '../../../protocol/results.js';
import type { StreamInputs } from './StreamInputs.js';
import type { DatapointType, StreamOutput } from './StreamOutput.js';
import type { StreamSource } from './StreamSource.js';

export type CommandResponse = Results['streams/command']['responses'][number];
export type Responses = EventEmitter<{ response: [command: string, response: CommandResponse] }>;

/** What each service has answered to a command. */
export class ResponseSource implements StreamSource {
  readonly stream = 'ros2.service_call.response';
  readonly key = 'responses';
  readonly #responses: Responses;

  constructor(responses: Responses) {
    this.#responses = responses;
  }

  inspect(): DatapointType {
    return 'text';
  }

  start(_inputs: StreamInputs, output: StreamOutput): () => void {
    const post = (command: string, { service, payload, error }: CommandResponse): void => {
      const [time, tags, series] = [Date.now(), { command, service }, `${service} ${command}`];
      const value = stringifyExactJson(payload ?? { error });
      output.sample(series, (): void => output.send({ type: 'text', time, tags, value, series }));
    };
    this.#responses.on('response', post);
    return (): void => void this.#responses.off('response', post);
  }
}
