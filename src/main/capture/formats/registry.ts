import type { CaptureFormat } from './format.js';
import { recordingLines } from './recording-lines.js';

/** Every format besides the native one, in the order in which they are asked. */
export const FORMATS: readonly CaptureFormat[] = [recordingLines];
