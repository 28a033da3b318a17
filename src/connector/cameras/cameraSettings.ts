import type { FromSchema } from '../../base/FromSchema.js';
import { quote } from '../../base/values.js';
import { LenientCheck, withoutNulls } from '../../host/settings/LenientCheck.js';
import { messageOf } from '../../protocol/errors.js';
import { only } from '../../protocol/params.js';
import type { RobotConfig } from '../robotSettings.js';

const CAMERA = only(
  {
    video_url: { type: ['string', 'integer'] },
    rate: { type: 'number', exclusiveMinimum: 0, maximum: 60 },
    scaling: { type: 'number', exclusiveMinimum: 0, maximum: 4 },
    quality: { type: 'integer', minimum: 1, maximum: 100 },
  },
  ['video_url'],
);
const SCHEMA = { type: 'array', items: CAMERA } as const;
const check = new LenientCheck<FromSchema<typeof CAMERA>[]>(SCHEMA);

export interface CameraSettings {
  /** Whatever ffmpeg can read. It may hold a password. */
  source: string;
  rate: number;
  scaling: number;
  quality: number;
}

/** A connector may have a `cameras` key of its own design, so one that does not fit is only a warning. */
export function readCameras({ robot_id: id, cameras }: RobotConfig, warnings: string[]): CameraSettings[] {
  try {
    const checked = check.check(withoutNulls(cameras ?? []), warnings, `fleet[${quote(id)}].cameras`);
    return checked.map(({ video_url: url, rate = 10, scaling = 0.3, quality = 35 }): CameraSettings => ({
      source: String(url).replace(/^\d+$/, '/dev/video$&'),
      rate,
      scaling,
      quality,
    }));
  } catch (error) {
    warnings.push(`${messageOf(error)} This robot's cameras are not read.`);
    return [];
  }
}
