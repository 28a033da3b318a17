export interface Frame {
  image: Buffer;
  width: number;
  height: number;
}

const HEADER_END = '\r\n\r\n';
/** The marker of the segment that has a baseline JPEG's size. */
const START_OF_FRAME = 0xc0;

function sizeOf(jpeg: Buffer): { width: number; height: number } {
  for (let at = 2; at + 9 <= jpeg.length; at += 2 + jpeg.readUInt16BE(at + 2))
    if (jpeg[at + 1] === START_OF_FRAME) return { height: jpeg.readUInt16BE(at + 5), width: jpeg.readUInt16BE(at + 7) };
  return { width: 0, height: 0 };
}

/** Cuts ffmpeg's `mpjpeg` output into frames. Each has a header that gives its length. */
export class JpegStream {
  #chunks: Buffer[] = [];
  #bytes = 0;
  #neededBytes = 0;

  push(chunk: Buffer): Frame[] {
    this.#chunks.push(chunk);
    this.#bytes += chunk.length;
    if (this.#bytes < this.#neededBytes) return [];
    const frames: Frame[] = [];
    let rest = Buffer.concat(this.#chunks);
    this.#neededBytes = 0;
    for (let at; (at = rest.indexOf(HEADER_END)) >= 0;) {
      const start = at + HEADER_END.length;
      const end = start + Number(/length: *(\d+)/i.exec(rest.toString('latin1', 0, at))?.[1] ?? 0);
      if (end > rest.length) {
        this.#neededBytes = end;
        break;
      }
      const image = rest.subarray(start, end);
      frames.push({ image, ...sizeOf(image) });
      rest = rest.subarray(end);
    }
    [this.#chunks, this.#bytes] = [[rest], rest.length];
    return frames;
  }
}
