import type { MessageValue, Value } from '../../../messages/conversion/decodeMessage.js';
import { asMessage, valueAt } from '../../../messages/conversion/values.js';
import type { MessageType } from '../../../messages/definitions/definitions.js';
import { type FieldPath, resolveFieldPath } from '../../../messages/definitions/fieldPaths.js';
import { messageOf } from '../../../protocol/errors.js';
import type { Sample } from '../../topics/RemotePublisher.js';
import type { PathEntry, SubscriberEntry } from '../config/configEntries.js';
import { NewestFirst } from '../media/NewestFirst.js';
import { type Picture, toPicture } from '../media/pictures/picture.js';
import { toPointCloud } from '../media/pointCloud.js';
import { VideoClips } from '../media/VideoClips.js';
import { type Conversion, conversionOf, timeOf } from './datapoints.js';
import type { StreamInputs } from './StreamInputs.js';
import type { Datapoint, DatapointType, StreamOutput } from './StreamOutput.js';
import { stopAll, type StreamSource } from './StreamSource.js';

interface Selection extends PathEntry {
  resolved: FieldPath;
  conversion: Conversion;
  /** Why the path is not in the type. It then yields the JSON `null`, as the format has it. */
  fault?: string;
}

type Envelope = Pick<Datapoint, 'time' | 'tags' | 'latchKey' | 'isLatched' | 'series'>;
type Emit = (values: Value[], envelope: Envelope) => void;

function select(type: MessageType, entry: PathEntry): Selection {
  const whole = { text: '', steps: [], shape: { type } };
  try {
    const resolved = entry.path === undefined ? whole : resolveFieldPath(type, entry.path);
    return { ...entry, resolved, conversion: conversionOf(resolved.shape) };
  } catch (error) {
    return {
      ...entry,
      resolved: whole,
      conversion: { type: 'json', convert: (): string => 'null' },
      fault: messageOf(error),
    };
  }
}

/** Each group is one datapoint: a path by itself, or the boolean paths that share their tags, as one bitset. */
function group(selections: Selection[]): [Selection, ...Selection[]][] {
  const groupsByKey = new Map<unknown, [Selection, ...Selection[]]>();
  for (const selection of selections) {
    const key = selection.conversion.type === 'bitset' ? JSON.stringify(selection.tags) : selection;
    groupsByKey.set(key, [...(groupsByKey.get(key) ?? []), selection]);
  }
  return [...groupsByKey.values()];
}

/** The messages that a path passes through, innermost first: any of them may have the stamp. */
function enclosing(message: MessageValue, path: FieldPath): (Value | undefined)[] {
  return [
    ...path.steps
      .map((_step, index): Value | undefined => valueAt(message, { ...path, steps: path.steps.slice(0, index + 1) }))
      .reverse(),
    message,
  ];
}

/** The paths of one `subscribers` entry that go to one stream. */
export class SubscriberSource implements StreamSource {
  readonly key: string;
  readonly #entry: SubscriberEntry;

  constructor(
    readonly stream: string,
    entry: SubscriberEntry,
  ) {
    this.#entry = { ...entry, paths: entry.paths.filter((path): boolean => path.stream === stream) };
    this.key = JSON.stringify(this.#entry);
  }

  inspect(inputs: StreamInputs): DatapointType | undefined {
    const type = inputs.typeOf(this.#entry);
    const selections = type ? this.#entry.paths.map((path): Selection => select(type, path)) : [];
    const fault = selections.find((selection): boolean => selection.fault !== undefined)?.fault;
    if (fault !== undefined) throw new Error(fault);
    return selections[0]?.conversion.type;
  }

  start(inputs: StreamInputs, output: StreamOutput): () => void {
    const stops: (() => void)[] = [];
    const stopWorkers = (): void => stopAll(stops.splice(0))();
    const stopListening = inputs.listen(this.#entry, output, (type): ((sample: Sample) => void) => {
      stopWorkers();
      const selections = this.#entry.paths.map((path): Selection => select(type, path));
      for (const { fault } of selections) if (fault !== undefined) output.problem(fault);
      const senders = group(selections).map((members, index): ((sample: Sample) => void) => {
        const [{ tags, resolved }] = members;
        const input = `${this.#entry.topic} ${resolved.text}`.trimEnd();
        const emit = this.#emitter(members, input, output, stops);
        const send = (sample: Sample, series: string): void => {
          const message = inputs.decode(sample);
          const values = members.map((member): Value => {
            const value = valueAt(message, member.resolved);
            if (value === undefined) throw new Error(`${member.resolved.text} is past the end of its array`);
            return value;
          });
          const { isLatching: isLatched } = sample.publisher;
          const time = timeOf(enclosing(message, resolved), sample.created);
          emit(values, { time, tags, series, latchKey: isLatched ? series : undefined, isLatched });
        };
        return (sample): void => {
          const series = `${sample.publisher.gid} ${index}`;
          output.sample(series, (): void => {
            try {
              send(sample, series);
            } catch (error) {
              output.error(input, error, series);
            }
          });
        };
      });
      return (sample): void => senders.forEach((sender): void => sender(sample));
    });
    return stopAll([stopListening, stopWorkers]);
  }

  #emitter(members: [Selection, ...Selection[]], input: string, output: StreamOutput, stops: (() => void)[]): Emit {
    const [{ conversion, tags }] = members;
    const { type } = conversion;
    const send = (datapoint: Datapoint): void => {
      output.send(datapoint);
      output.recovered(input, datapoint.series);
    };
    if ('convert' in conversion) {
      if (type !== 'bitset')
        return ([value = ''], envelope): void => send({ type, ...envelope, value: conversion.convert(value) });
      const keys =
        members.length === 1 ? [this.#entry.writtenTopic] : members.map(({ resolved }): string => resolved.text);
      const bit = (value: Value): boolean => (typeof value === 'boolean' ? value : asMessage(value).data === true);
      return (values, envelope): void => send({ type, ...envelope, value: { keys, values: values.map(bit) } });
    }
    const onError = (error: unknown, series?: string): void => output.error(input, error, series || undefined);
    const clips =
      type === 'image' && output.query.format === 'video'
        ? new VideoClips((clip): void => send({ type: 'video', tags, ...clip }), onError)
        : undefined;
    const worker = new NewestFirst<Envelope & { value: Pick<Picture, 'data'> }>(
      (made): void =>
        clips ? clips.add(made.value.data, made.time, (): void => output.skipped()) : send({ type, ...made }),
      onError,
    );
    stops.push((): void => {
      worker.close();
      clips?.close();
    });
    return ([value], envelope): void => {
      const message = asMessage(value);
      const make = (): Promise<Pick<Picture, 'data'>> =>
        type === 'image' ? toPicture(message, output.query) : toPointCloud(conversion.messageType, message);
      if (
        worker.offer(
          async (): Promise<Envelope & { value: Pick<Picture, 'data'> }> => ({
            ...envelope,
            value: await make(),
          }),
          envelope.series,
        )
      )
        output.skipped();
    };
  }
}
