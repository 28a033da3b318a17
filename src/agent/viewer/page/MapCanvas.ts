import { at, isList } from '../../../base/values.js';
import { yawOf } from '../../../base/yawOf.js';
import { trusted } from '../../../client/trusted.js';
import { frameName, type Frames } from '../../../messages/tf/Frames.js';
import { compose, IDENTITY, toTransform, type Transform } from '../../../messages/tf/transforms.js';
import { colour, h } from './dom.js';
import { numberAt } from './payloads.js';

export type Layer = 'Map' | 'Pose' | 'Path' | 'Scan';

/** With no map, this many metres are shown around the robot. */
const OPEN_METRES = 12;

function frameOf(message: unknown): string {
  return frameName(String(at(message, 'header.frame_id')));
}

function poseAt(message: unknown, path: string): Transform {
  return toTransform(trusted(at(message, path)));
}

/** Walls in a grey that suits light and dark, and unknown cells faintly. */
function paintGrid(grid: unknown): HTMLCanvasElement | undefined {
  const [width, height, cells] = [numberAt(grid, 'info.width'), numberAt(grid, 'info.height'), at(grid, 'data')];
  if (!isList(cells) || cells.length === 0 || cells.length !== width * height) return undefined;
  const image = new ImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  cells.forEach(
    (cell, index): void =>
      void (pixels[index] = ((Number(cell) < 0 ? 50 : 14 + 2.4 * Math.min(100, Number(cell))) << 24) | 0x8c7a70),
  );
  const canvas = h('canvas', { width, height });
  canvas.getContext('2d')?.putImageData(image, 0, 0);
  return canvas;
}

/** Draws the map from above, with the pose, path and laser scan on it. */
export class MapCanvas {
  readonly element = h('canvas', { className: 'map', role: 'img', ariaLabel: 'The map, with the robot on it' });
  readonly #messagesByLayer = new Map<Layer, unknown>();
  #grid: HTMLCanvasElement | undefined;

  get isEmpty(): boolean {
    return this.#messagesByLayer.size === 0;
  }

  set(layer: Layer, message: unknown): void {
    if (message === undefined) this.#messagesByLayer.delete(layer);
    else this.#messagesByLayer.set(layer, message);
    if (layer === 'Map') this.#grid = paintGrid(message);
  }

  /** Returns the frames that have no transform to the map's, whose layers are drawn as if they were in it. */
  draw(frames: Frames): string[] {
    const { element: canvas } = this;
    [canvas.width, canvas.height] = [canvas.clientWidth * devicePixelRatio, canvas.clientHeight * devicePixelRatio];
    const pen = canvas.getContext('2d');
    if (!pen) return [];
    const [map, pose, path, scan] = (['Map', 'Pose', 'Path', 'Scan'] as const).map((layer): unknown =>
      this.#messagesByLayer.get(layer),
    );
    const known = frames.intoBase(frameOf(map ?? pose ?? path ?? scan));
    const placed = (message: unknown, local = IDENTITY): Transform =>
      compose(known.get(frameOf(message)) ?? IDENTITY, local);
    const within = (transform: Transform, paint: () => void): void => {
      pen.save();
      pen.translate(transform.translation.x, transform.translation.y);
      pen.rotate(yawOf(transform.rotation));
      pen.beginPath();
      paint();
      pen.restore();
    };

    const robot = pose ? placed(pose, poseAt(pose, at(pose, 'pose.pose') ? 'pose.pose' : 'pose')) : undefined;
    const [grid, cell] = [this.#grid, numberAt(map, 'info.resolution')];
    const [width, height] = grid ? [grid.width * cell, grid.height * cell] : [OPEN_METRES, OPEN_METRES];
    const origin = grid ? poseAt(map, 'info.origin') : IDENTITY;
    const centre = (
      grid ? compose(origin, { ...IDENTITY, translation: { x: width / 2, y: height / 2, z: 0 } }) : (robot ?? IDENTITY)
    ).translation;
    const scale = 0.98 * Math.min(canvas.width / width, canvas.height / height);
    const pixel = devicePixelRatio / scale;
    pen.setTransform(scale, 0, 0, -scale, canvas.width / 2 - scale * centre.x, canvas.height / 2 + scale * centre.y);
    pen.imageSmoothingEnabled = cell < pixel;

    if (grid) within(origin, (): void => pen.drawImage(grid, 0, 0, width, height));
    if (path) within(placed(path), (): void => drawPath(pen, path, pixel));
    if (scan) within(placed(scan), (): void => drawScan(pen, scan, pixel));
    if (robot) within(robot, (): void => drawRobot(pen, pixel));
    return [...new Set([pose, path, scan].filter(Boolean).map(frameOf))].filter((frame): boolean => !known.has(frame));
  }
}

function drawPath(pen: CanvasRenderingContext2D, path: unknown, pixel: number): void {
  const poses = at(path, 'poses');
  for (const each of isList(poses) ? poses : [])
    pen.lineTo(numberAt(each, 'pose.position.x'), numberAt(each, 'pose.position.y'));
  [pen.strokeStyle, pen.lineWidth] = [colour('good'), 2.5 * pixel];
  pen.stroke();
}

function drawScan(pen: CanvasRenderingContext2D, scan: unknown, pixel: number): void {
  const [ranges, first, step] = [at(scan, 'ranges'), numberAt(scan, 'angle_min'), numberAt(scan, 'angle_increment')];
  const [least, most] = [numberAt(scan, 'range_min'), numberAt(scan, 'range_max')];
  pen.fillStyle = colour('scan');
  (isList(ranges) ? ranges : []).map(Number).forEach((range, beam): void => {
    const angle = first + beam * step;
    if (range >= least && range < most)
      pen.fillRect(range * Math.cos(angle) - 1.5 * pixel, range * Math.sin(angle) - 1.5 * pixel, 3 * pixel, 3 * pixel);
  });
}

function drawRobot(pen: CanvasRenderingContext2D, pixel: number): void {
  for (const [x, y] of [
    [15, 0],
    [-9, 10],
    [-4, 0],
    [-9, -10],
  ] as const)
    pen.lineTo(x * pixel, y * pixel);
  pen.fillStyle = colour('accent');
  pen.fill();
}
