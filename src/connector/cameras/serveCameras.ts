import { isRecord, quote } from '../../base/values.js';
import type { Logger } from '../../host/logging/logger.js';
import { RareWarning } from '../../host/logging/RareWarning.js';
import type { Robot } from '../Robot.js';
import { Camera } from './Camera.js';
import type { CameraSettings } from './cameraSettings.js';

const TOPIC = 'camera_requests';
const SECONDS = { usual: 10, most: 300 };
const MAX_REQUEST_BYTES = 4096;

function readRequest(payload: Buffer): { cameraId: string | undefined; seconds: number } | undefined {
  try {
    const request: unknown = payload.length > MAX_REQUEST_BYTES ? undefined : JSON.parse(payload.toString());
    if (!isRecord(request)) return undefined;
    const { cameraId, seconds = SECONDS.usual } = request;
    const isId = cameraId === undefined || typeof cameraId === 'string' || typeof cameraId === 'number';
    return isId && typeof seconds === 'number' && seconds > 0 ? { cameraId: cameraId?.toString(), seconds } : undefined;
  } catch {
    return undefined;
  }
}

/** Publishes a robot's cameras while requests for them keep coming. Returns the function that ends that. */
export function serveCameras(robot: Robot, all: CameraSettings[], folder: string, log: Logger): () => void {
  if (all.length === 0) return (): void => undefined;
  const warning = new RareWarning(log);
  const tell = (cameraId: string | undefined, problem: string): void => {
    warning.warn(problem);
    robot.link.publish('camera_problems', JSON.stringify({ time: Date.now(), cameraId, problem }));
  };
  const cameras = all.map(
    (settings, index): Camera =>
      new Camera(
        settings,
        folder,
        (frame): void => robot.publishCameraFrame(String(index), frame),
        (cause): void => tell(String(index), `The camera ${index} cannot be read: ${cause}.`),
      ),
  );
  const receive = (topic: string, payload: Buffer, isRetained: boolean): void => {
    // A retained request would start the cameras at each reconnection, with nobody watching.
    if (topic !== TOPIC || isRetained) return;
    const request = readRequest(payload);
    const { cameraId, seconds = 0 } = request ?? {};
    const wanted = cameras.filter((_camera, index): boolean => (cameraId ?? String(index)) === String(index));
    if (!request) tell(undefined, 'A camera request must look like {"cameraId": "0", "seconds": 10}, or {} for all.');
    else if (wanted.length === 0)
      tell(cameraId, `There is no camera ${quote(cameraId ?? '')}. The ids run from "0" to "${cameras.length - 1}".`);
    else for (const camera of wanted) camera.runFor(1000 * Math.min(seconds, SECONDS.most));
  };
  robot.link.subscribe(TOPIC);
  robot.link.on('message', receive);
  return (): void => {
    robot.link.off('message', receive);
    for (const camera of cameras) camera.stop();
  };
}
