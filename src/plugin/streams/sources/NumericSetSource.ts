import type { MessageValue } from '../../../messages/conversion/decodeMessage.js';
import { valueAt } from '../../../messages/conversion/values.js';
import { type MessageType, shapeName } from '../../../messages/definitions/definitions.js';
import { resolveFieldPath } from '../../../messages/definitions/fieldPaths.js';
import { messageOf } from '../../../protocol/errors.js';
import type { Sample } from '../../topics/RemotePublisher.js';
import type { NumericSetEntry } from '../config/configEntries.js';
import { conversionOf } from './datapoints.js';
import type { StreamInputs } from './StreamInputs.js';
import type { DatapointType, StreamOutput } from './StreamOutput.js';
import { stopAll, type StreamSource } from './StreamSource.js';

type Label = NumericSetEntry['labels'][number];
type Read = (message: MessageValue) => unknown;

/** Throws if the label does not lead to a number. */
function readerOf(type: MessageType, { path, label }: Label): Read {
  const resolved = path === undefined ? { text: '', steps: [], shape: { type } } : resolveFieldPath(type, path);
  const conversion = conversionOf(resolved.shape);
  if (conversion.type !== 'numeric')
    throw new Error(
      `The label "${label}" is a ${shapeName(resolved.shape)}. Give a ros2_message_path that leads to a number.`,
    );
  return (message): unknown => {
    const value = valueAt(message, resolved);
    return value === undefined ? undefined : conversion.convert(value);
  };
}

/** Posts the latest value of every label seen so far, whenever one of its topics has a message. */
export class NumericSetSource implements StreamSource {
  readonly stream: string;
  readonly key: string;
  readonly #labels: Label[];

  constructor(entry: NumericSetEntry) {
    this.stream = entry.stream;
    this.key = JSON.stringify(entry);
    this.#labels = entry.labels;
  }

  inspect(inputs: StreamInputs): DatapointType {
    for (const label of this.#labels) {
      const type = inputs.typeOf(label);
      if (type) readerOf(type, label);
    }
    return 'numeric set';
  }

  start(inputs: StreamInputs, output: StreamOutput): () => void {
    const latestByLabel = new Map<string, { label: string; value: unknown; unit: string }>();
    // The first label that names a topic supplies its type and QoS.
    const uses = this.#labels.filter(
      ({ topic }, index): boolean => this.#labels.findIndex((other): boolean => other.topic === topic) === index,
    );
    const listen = (use: Label): (() => void) =>
      inputs.listen(use, output, (type): ((sample: Sample) => void) => {
        const readers = this.#labels.flatMap((label): [Label, Read][] => {
          try {
            return label.topic === use.topic ? [[label, readerOf(type, label)]] : [];
          } catch (error) {
            output.problem(messageOf(error));
            return [];
          }
        });
        return (sample): void => {
          let isUpdated = false;
          for (const [{ label, unit }, read] of readers) {
            const value = read(inputs.decode(sample));
            const input = `${use.topic} ("${label}")`;
            if (value === undefined) output.error(input, 'its path is past the end of the array');
            else {
              output.recovered(input);
              latestByLabel.set(label, { label, value, unit });
              isUpdated = true;
            }
          }
          output.recovered(use.topic);
          const post = (): void =>
            output.send({
              type: 'numeric set',
              time: sample.created,
              tags: {},
              value: [...latestByLabel.values()],
              latchKey: this.key,
            });
          if (isUpdated) output.sample('', post);
        };
      });
    return stopAll(uses.map(listen));
  }
}
