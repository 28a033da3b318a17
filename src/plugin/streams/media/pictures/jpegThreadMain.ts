// What runs on a `JpegThread`.
import { parentPort } from 'node:worker_threads';
import { messageOf } from '../../../../protocol/errors.js';
import { encodeJpeg, type JpegJob } from './encodeJpeg.js';

export type JpegReply = { jpeg: Uint8Array } | { error: string };

parentPort?.on('message', (job: JpegJob): void => {
  const reply = (message: JpegReply): void => parentPort?.postMessage(message);
  encodeJpeg(job).then(
    (jpeg): void => reply({ jpeg }),
    (error: unknown): void => reply({ error: messageOf(error).split('\n', 1).join('') }),
  );
});
