import type { MessageValue } from '../../../../messages/conversion/decodeMessage.js';
import { asBytes, asNumber, asText } from '../../../../messages/conversion/values.js';
import type { Query } from '../../../../protocol/query.js';
import { containerOf } from './containers.js';
import { JpegThread } from './JpegThread.js';
import type { CompressedImage, RawImage } from './Raster.js';

export interface Picture {
  mimeType: 'image/jpeg' | 'image/png';
  size: number;
  data: Buffer;
}

export type PictureOptions = Pick<Query, 'format' | 'width' | 'quality'>;

export const IMAGE_TYPES = ['sensor_msgs/msg/Image', 'sensor_msgs/msg/CompressedImage'];

const thread = new JpegThread();
const picturesByImage = new WeakMap<MessageValue, Map<string, Promise<Picture>>>();

function imageOf(message: MessageValue): RawImage | CompressedImage {
  const data = asBytes(message.data);
  if (message.format !== undefined) return { format: asText(message.format), data };
  return {
    encoding: asText(message.encoding),
    width: asNumber(message.width),
    height: asNumber(message.height),
    step: asNumber(message.step),
    isBigEndian: message.is_bigendian !== 0,
    data,
  };
}

async function encode(message: MessageValue, { format, width, quality }: PictureOptions): Promise<Picture> {
  const image = imageOf(message);
  const container = 'format' in image ? containerOf(image) : undefined;
  const isJpeg = container?.kind === 'jpeg';
  if (container?.isPlain && container.isWhole && !width && !quality && (!format || isJpeg))
    return { mimeType: isJpeg ? 'image/jpeg' : 'image/png', size: image.data.length, data: asBytes(message.data) };
  const jpeg = await thread.encode({ image, width, quality });
  return { mimeType: 'image/jpeg', size: jpeg.length, data: jpeg };
}

/** An image as JPEG, or as it is if it is a plain JPEG or PNG that the options let be. Subscriptions share the result. */
export function toPicture(image: MessageValue, options: PictureOptions): Promise<Picture> {
  const pictures = picturesByImage.get(image) ?? new Map<string, Promise<Picture>>();
  const key = [options.format !== undefined && image.format !== undefined, options.width, options.quality].join();
  const picture = pictures.get(key) ?? encode(image, options);
  picturesByImage.set(image, pictures.set(key, picture));
  return picture;
}
