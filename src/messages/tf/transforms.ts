import type { Value } from '../conversion/decodeMessage.js';
import { asMessage, asNumber } from '../conversion/values.js';

export interface Vector {
  x: number;
  y: number;
  z: number;
}

export interface Quaternion extends Vector {
  w: number;
}

/** Maps points from a child frame into its parent: rotate, then translate. */
export interface Transform {
  translation: Vector;
  rotation: Quaternion;
}

export const IDENTITY: Transform = { translation: { x: 0, y: 0, z: 0 }, rotation: { x: 0, y: 0, z: 0, w: 1 } };

export function toVector(value: Value | undefined): Vector {
  const { x, y, z } = asMessage(value);
  return { x: asNumber(x), y: asNumber(y), z: asNumber(z) };
}

/** From a geometry_msgs Transform or Pose. */
export function toTransform(value: Value | undefined): Transform {
  const { translation, position, rotation, orientation } = asMessage(value);
  const turn = rotation ?? orientation;
  return {
    translation: toVector(translation ?? position),
    rotation: { ...toVector(turn), w: asNumber(asMessage(turn).w) },
  };
}

export function isSame(a: Transform, b: Transform): boolean {
  const isAlong = (axis: keyof Vector): boolean =>
    a.translation[axis] === b.translation[axis] && a.rotation[axis] === b.rotation[axis];
  return isAlong('x') && isAlong('y') && isAlong('z') && a.rotation.w === b.rotation.w;
}

function multiply(a: Quaternion, b: Quaternion): Quaternion {
  return {
    x: a.w * b.x + a.x * b.w + a.y * b.z - a.z * b.y,
    y: a.w * b.y - a.x * b.z + a.y * b.w + a.z * b.x,
    z: a.w * b.z + a.x * b.y - a.y * b.x + a.z * b.w,
    w: a.w * b.w - a.x * b.x - a.y * b.y - a.z * b.z,
  };
}

// Subtracting from 0 never gives -0.
function conjugate({ x, y, z, w }: Quaternion): Quaternion {
  return { x: 0 - x, y: 0 - y, z: 0 - z, w };
}

function rotate(rotation: Quaternion, vector: Vector): Vector {
  return multiply(multiply(rotation, { ...vector, w: 0 }), conjugate(rotation));
}

/** The transform that applies `inner` first. */
export function compose(outer: Transform, inner: Transform): Transform {
  const [moved, { x, y, z }] = [rotate(outer.rotation, inner.translation), outer.translation];
  return {
    translation: { x: x + moved.x, y: y + moved.y, z: z + moved.z },
    rotation: multiply(outer.rotation, inner.rotation),
  };
}

export function invert({ translation, rotation }: Transform): Transform {
  const back = conjugate(rotation);
  const { x, y, z } = rotate(back, translation);
  return { translation: { x: 0 - x, y: 0 - y, z: 0 - z }, rotation: back };
}

/** With a unit rotation, or undefined if it is no transform at all. */
export function normalise({ translation, rotation: { x, y, z, w } }: Transform): Transform | undefined {
  const length = Math.hypot(x, y, z, w);
  if (length === 0 || !Number.isFinite(length + translation.x + translation.y + translation.z)) return undefined;
  const scale = Math.abs(length - 1) < 1e-12 ? 1 : length;
  return { translation, rotation: { x: x / scale, y: y / scale, z: z / scale, w: w / scale } };
}
