import type { Frames } from '../../../messages/tf/Frames.js';
import type { Sample } from '../../topics/RemotePublisher.js';
import type { Reporter, StreamInputs } from './StreamInputs.js';
import { stopAll } from './StreamSource.js';

/** Many nodes publish on /tf at once. */
const TF_DEPTH = 100;
/** How long a new subscription waits for a transform, before its absence is a problem. */
export const TF_PATIENCE_MS = 2000;

export function tfRemedy(topics: string[]): string {
  return `Publish it on one of ${topics.join(', ')}, or name the robot's own topics in the setting tfTopics.`;
}

/** Keeps the frames up to date until the returned function is called. `onMessage` is told whether any has moved. */
export function followFrames(
  frames: Frames,
  inputs: StreamInputs,
  reporter: Reporter,
  onMessage: (hasChanged: boolean) => void,
): () => void {
  // Each message may hold other frames, so none can be skipped, whatever the subscription's interval.
  const unsampled = { ...reporter, query: { ...reporter.query, intervalMs: 0 } };
  const listen = (topic: string): (() => void) =>
    inputs.listen({ topic, qos: { depth: TF_DEPTH } }, unsampled, (): ((sample: Sample) => void) => {
      if (frames.notice(topic)) onMessage(true);
      return (sample): void => {
        const { valid, invalid, hasChanged } = frames.add(inputs.decode(sample), topic);
        for (const child of valid) reporter.recovered(topic, child);
        for (const child of invalid) reporter.error(topic, `the transform to "${child}" is not valid`, child);
        onMessage(hasChanged);
      };
    });
  return stopAll(frames.topics.map(listen));
}
