import { Frames } from '../../../messages/tf/Frames.js';
import type { AdapterConfig } from '../config/configEntries.js';
import { followFrames, TF_PATIENCE_MS, tfRemedy } from './followFrames.js';
import type { StreamInputs } from './StreamInputs.js';
import type { DatapointType, StreamOutput } from './StreamOutput.js';
import { SNAPSHOT_INTERVAL_MS, stopAll, type StreamSource } from './StreamSource.js';

export class TransformTreeSource implements StreamSource {
  readonly stream: string;
  readonly key: string;
  readonly #baseFrame: string;

  constructor(entry: AdapterConfig['transformTrees'][number]) {
    this.stream = entry.stream;
    this.key = JSON.stringify(entry);
    this.#baseFrame = entry.baseFrame;
  }

  inspect(inputs: StreamInputs): DatapointType {
    for (const topic of inputs.tfTopics().topics) inputs.typeOf({ topic, qos: {} });
    return 'transform tree';
  }

  start(inputs: StreamInputs, output: StreamOutput): () => void {
    const frames = new Frames(inputs.tfTopics());
    const post = (): void => {
      const value = frames.tree(this.#baseFrame);
      if (value.children.length > 0) output.recovered('tf');
      output.send({ type: 'transform tree', time: Date.now(), tags: {}, value, latchKey: this.key });
    };
    const patience = setTimeout((): void => {
      if (frames.tree(this.#baseFrame).children.length === 0)
        output.warn('tf', `There is no transform to or from "${this.#baseFrame}". ${tfRemedy(frames.topics)}`);
    }, TF_PATIENCE_MS);
    return stopAll([
      followFrames(frames, inputs, output, (): void => output.sample('', post, SNAPSHOT_INTERVAL_MS)),
      (): void => clearTimeout(patience),
    ]);
  }
}
