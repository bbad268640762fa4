// The package's main entry point. Everything here is promised to keep working, so nothing is added lightly.

export type { StatisticsReport } from '../../common/analysis.js';
export type { DefinitionFit } from '../../common/definition-fit.js';
export type { ServerCommand } from '../../common/programs.js';
export type { Finding, Kind, Notice, Side } from '../../common/words.js';
export type { Guess } from '../analysis/guess/guess.js';
export type { Plain } from '../codec/value/plain.js';
export type { FieldRule, NoiseSettings } from '../compare/noise.js';
export { InspectorError } from '../platform/failure.js';
export { initProject } from '../project/edit-project.js';
export {
  type ConvertOptions,
  type CurlOptions,
  captureStatistics,
  checkCapture,
  convertCapture,
  curlCommands,
  guessProtocol,
} from './analyses.js';
export { type DiffOptions, type DiffResult, diffCaptures } from './diff.js';
export { type CapturedMessage, readCapture, streamCapture } from './messages.js';
export { type MockOptions, mockStdio, type RunningMock, startMock } from './mock.js';
export { type MonitorOptions, startMonitor } from './monitor.js';
export type { DecodingOptions, ReadCaptureOptions } from './options.js';
export {
  type ProjectOptions,
  type ProjectTestResult,
  type ProjectTestRun,
  type RunningProject,
  startProject,
  type TestProjectOptions,
  testProject,
} from './project.js';
export { learnNoise, minimiseCapture, type ReplayOptions, type ReplayResult, replay } from './replay.js';
export type { Running } from './running.js';
export { type SendOptions, send } from './send.js';
export { startTap, type TapOptions } from './tap.js';
