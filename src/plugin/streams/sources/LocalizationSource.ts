import { frameOf, Frames } from '../../../messages/tf/Frames.js';
import type { Sample } from '../../topics/RemotePublisher.js';
import type { LocalizationEntry } from '../config/configEntries.js';
import { NewestFirst } from '../media/NewestFirst.js';
import { toPointCloud } from '../media/pointCloud.js';
import { followFrames } from './followFrames.js';
import { checkPartType, PART_CONVERTERS } from './localizationParts.js';
import { type Input, type Part, Scene } from './Scene.js';
import type { StreamInputs } from './StreamInputs.js';
import type { DatapointType, StreamOutput } from './StreamOutput.js';
import { stopAll, type StreamSource } from './StreamSource.js';

export class LocalizationSource implements StreamSource {
  readonly stream: string;
  readonly key: string;
  readonly #baseFrame: string;
  readonly #odometryTopic: string;
  readonly #inputs: Input[];

  constructor(entry: LocalizationEntry) {
    this.stream = entry.stream;
    this.#baseFrame = entry.baseFrame;
    this.#odometryTopic = entry.odometry;
    const topicsByKind = {
      map: [entry.map],
      path: [entry.path],
      goal: [entry.goal],
      cloud: entry.clouds,
      odometry: [entry.odometry],
    };
    this.#inputs = (['map', 'path', 'goal', 'cloud', 'odometry'] as const).flatMap((kind): Input[] =>
      topicsByKind[kind].flatMap((topic): Input | [] => (topic === undefined ? [] : { kind, topic })),
    );
    this.key = JSON.stringify([this.#baseFrame, this.#inputs]);
  }

  inspect(inputs: StreamInputs): DatapointType {
    for (const { kind, topic } of this.#inputs) {
      const type = inputs.typeOf({ topic, qos: {} });
      if (type) checkPartType(kind, topic, type);
    }
    return 'localization';
  }

  start(inputs: StreamInputs, output: StreamOutput): () => void {
    const frames = new Frames(inputs.tfTopics(this.#odometryTopic));
    const scene = new Scene(frames, this.#baseFrame, output);
    const stops = [
      followFrames(frames, inputs, output, (hasChanged): void => {
        if (hasChanged) scene.offer();
      }),
      (): void => scene.close(),
    ];
    for (const input of this.#inputs) {
      const { kind, topic } = input;
      const worker = new NewestFirst<Part>(
        (part): void => scene.update(input, part),
        (error): void => output.error(topic, error),
      );
      const receive = (sample: Sample): void => {
        const message = inputs.decode(sample);
        const frame = frameOf(message);
        if (kind === 'cloud')
          worker.offer(async (): Promise<Part> => ({ frame, content: await toPointCloud(sample.type, message) }));
        else scene.update(input, { frame, content: PART_CONVERTERS[kind](message) });
      };
      const plan = (type: Sample['type']): typeof receive => {
        checkPartType(kind, topic, type);
        return receive;
      };
      stops.push(inputs.listen({ topic, qos: {} }, output, plan), (): void => worker.close());
    }
    const topics = [...frames.topics, ...this.#inputs.map(({ topic }): string => topic)];
    return stopAll([...stops, inputs.afterHistory(topics, (): void => scene.open())]);
  }
}
