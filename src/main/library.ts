// The package's main entry point. Everything here is promised to keep working, so nothing is added lightly.
export type { StatisticsReport } from '../common/analysis.js';
export type { Finding, Kind, Notice, Side } from '../common/words.js';
export { type ConvertOptions, captureStatistics, checkCapture, convertCapture } from './library/analyses.js';
export { type DiffOptions, type DiffResult, diffCaptures } from './library/diff.js';
export { type CapturedMessage, readCapture, streamCapture } from './library/messages.js';
export { type MockOptions, type RunningMock, startMock } from './library/mock.js';
export type { DecodingOptions, ReadCaptureOptions } from './library/options.js';
export { learnNoise, minimiseCapture, type ReplayOptions, type ReplayResult, replay } from './library/replay.js';
export type { Running } from './library/running.js';
export { send } from './library/send.js';
export { startTap, type TapOptions } from './library/tap.js';
export { InspectorError } from './platform/failure.js';
export type { Plain } from './protocols/value/plain.js';
export type { FieldRule, NoiseSettings } from './replay/noise.js';
export type { SendOptions } from './send/send.js';
