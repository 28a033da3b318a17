import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { JpegJob } from './encodeJpeg.js';
import type { JpegReply } from './jpegThreadMain.js';
import { bufferOf } from './Raster.js';

/** Makes JPEGs one at a time, on a thread of its own: even loading the encoder would hold up every other topic. */
export class JpegThread {
  #worker: Worker | undefined;
  #last: Promise<unknown> = Promise.resolve();
  /** Each frame is handed over in this, so that frames leave no garbage on the other thread. */
  #shared = new SharedArrayBuffer(0);

  encode(job: JpegJob): Promise<Buffer> {
    const jpeg = this.#last.then((): Promise<Buffer> => this.#run(job));
    this.#last = jpeg.catch((): void => undefined);
    return jpeg;
  }

  #start(): Worker {
    const worker = new Worker(new URL('./jpegThreadMain.js', import.meta.url), {
      resourceLimits: { maxYoungGenerationSizeMb: 2 },
    });
    // The frame in hand fails with it, and the next gets a new thread.
    return worker.on('error', (): void => (this.#worker = undefined));
  }

  async #run({ image, ...options }: JpegJob): Promise<Buffer> {
    const worker = (this.#worker ??= this.#start());
    if (this.#shared.byteLength < image.data.length)
      this.#shared = new SharedArrayBuffer(2 ** Math.ceil(Math.log2(image.data.length)));
    const data = new Uint8Array(this.#shared, 0, image.data.length);
    data.set(image.data);
    worker.postMessage({ ...options, image: { ...image, data } } satisfies JpegJob);
    // eslint-disable-next-line @typescript-eslint/no-unsafe-type-assertion -- it comes from our own thread
    const [reply] = (await once(worker, 'message')) as [JpegReply];
    if ('error' in reply) throw new Error(reply.error);
    return bufferOf(reply.jpeg);
  }
}
