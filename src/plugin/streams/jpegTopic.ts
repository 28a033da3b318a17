import type { MessageValue } from '../../messages/conversion/decodeMessage.js';
import { Payload } from '../../messages/conversion/Payload.js';
import type { MessageType } from '../../messages/definitions/definitions.js';
import { invalidParams } from '../../protocol/errors.js';
import type { Query } from '../../protocol/query.js';
import { shortTypeName } from '../../protocol/rosNames.js';
import type { StartSubscription } from '../Channel.js';
import type { Sample, RemotePublisher } from '../topics/RemotePublisher.js';
import { Sampler } from '../topics/Sampler.js';
import { NewestFirst } from './media/NewestFirst.js';
import { IMAGE_TYPES, type Picture, toPicture } from './media/pictures/picture.js';
import { reporterOf, type StreamServices } from './reporterOf.js';
import { stopAll } from './sources/StreamSource.js';

interface Frame {
  sample: Sample;
  image: MessageValue;
  picture: Picture;
}

function checkImage(topic: string, type: MessageType | undefined): void {
  if (type && !IMAGE_TYPES.includes(type.name))
    throw invalidParams(
      'uri',
      `format=jpeg needs an image, and ${topic} is ${shortTypeName(type.name)}. Leave it out.`,
    );
}

/** `?format=jpeg` on a plain image topic: each frame goes up as a sensor_msgs/CompressedImage. */
export function prepareJpegTopic(topic: string, query: Query, services: StreamServices): StartSubscription {
  const { inputs, writer } = services;
  if (query.format !== 'jpeg')
    throw invalidParams('uri', 'format=video is for image streams. Use format=jpeg on a topic.');
  if (query.fields) throw invalidParams('uri', 'fields cannot be combined with format=jpeg. Leave one out.');
  checkImage(topic, inputs.typeOf({ topic, qos: {} }));
  return (openChannel): (() => void) => {
    const counts = { sent: 0, bytes: 0, dropped: 0 };
    const channel = openChannel(counts);
    const reporter = reporterOf(topic, query, channel, services);
    const onError = (error: unknown, gid: string): void => reporter.error(topic, error, gid);
    const send = ({ sample: { publisher, created }, image, picture }: Frame): void => {
      const meta = Buffer.from(
        JSON.stringify({ 'ros.type': 'sensor_msgs/CompressedImage', 'ros.node': publisher.node ?? '' }),
      );
      const payload = new Payload(
        writer.print({ header: image.header, format: 'jpeg', data: picture.data }),
        'borrowed',
      );
      reporter.recovered(topic, publisher.gid);
      const { gid, isLatching: isLatched } = publisher;
      const latchKey = isLatched ? gid : undefined;
      channel.send({ created, meta, payload, latchKey, isLatched, series: query.intervalMs > 0 ? gid : latchKey });
    };
    const worker = new NewestFirst(send, onError);
    const sampler = new Sampler<RemotePublisher, Sample>(
      query.intervalMs,
      (sample): void => {
        try {
          const image = inputs.decode(sample);
          const convert = async (): Promise<Frame> => ({ sample, image, picture: await toPicture(image, query) });
          if (worker.offer(convert, sample.publisher.gid)) channel.countDrop();
        } catch (error) {
          onError(error, sample.publisher.gid);
        }
      },
      (): void => inputs.catchUp(query),
    );
    const stopListening = inputs.listen({ topic, qos: {} }, reporter, (type): ((sample: Sample) => void) => {
      checkImage(topic, type);
      return (sample): void => sampler.offer(sample.publisher, sample);
    });
    return stopAll([
      stopListening,
      (): void => sampler.close(),
      (): void => worker.close(),
      (): void => reporter.problems.close(),
      (): void => channel.close(),
    ]);
  };
}
