import type { StatisticsReport } from '../../common/analysis.js';
import type { Finding } from '../../common/words.js';
import { convertCapture as convert } from '../analysis/convert.js';
import { Findings } from '../analysis/findings/findings.js';
import { type Guess, type GuessOptions, guessProtocol as guess } from '../analysis/guess/guess.js';
import { Statistics } from '../analysis/statistics/statistics.js';
import { curlCommands as curlLines } from '../analysis/web-exports.js';
import { withCapture } from '../analysis/with-capture.js';
import { type DecodingOptions, decodingOf, type ReadCaptureOptions } from './options.js';

/** What is suspicious in a capture, as `sutra check --json` lists it. */
export async function checkCapture(path: string, options: DecodingOptions = {}): Promise<Finding[]> {
  return withCapture(path, decodingOf(options), async (capture) => [...(await Findings.of(capture))]);
}

/** A capture's figures per name, per connection and over time, as `sutra stats --json` prints them. */
export async function captureStatistics(path: string, options: ReadCaptureOptions = {}): Promise<StatisticsReport> {
  return withCapture(path, { ...decodingOf(options), filter: options.filter }, Statistics.of);
}

/** Proposes a definition for a capture's unknown traffic, as `sutra protocol guess --json` prints it. */
export async function guessProtocol(path: string, options: Omit<GuessOptions, 'onProgress'> = {}): Promise<Guess> {
  return withCapture(path, {}, (capture) => guess(capture, options));
}

export interface CurlOptions extends ReadCaptureOptions {
  /** Writes secrets as they are, and not as shell variables. */
  reveal?: boolean;
}

/** A curl command for each HTTP request of a capture, as `sutra read --curl` prints them. */
export async function curlCommands(path: string, options: CurlOptions = {}): Promise<string[]> {
  return withCapture(path, { ...decodingOf(options), filter: options.filter }, async (capture, matches) => {
    const lines: string[] = [];
    for await (const line of curlLines(capture, matches, options.reveal ?? false)) lines.push(line);
    return lines;
  });
}

export interface ConvertOptions extends ReadCaptureOptions {
  /**
   * Replaces secrets, and any paths and texts given, wherever they occur. What still looks like a secret is
   * told to `onNotice`, or replaced too with `suspects`.
   */
  redact?: boolean | { paths?: string[]; texts?: string[]; suspects?: boolean };
  /** Overwrites an existing file. */
  force?: boolean;
}

/** Writes a capture of any format as `.pcapng`, `.jsonl` or (for HTTP) `.har`, by the ending of `to`. */
export async function convertCapture(from: string, to: string, options: ConvertOptions = {}): Promise<void> {
  const { filter, force, redact } = options;
  return convert(from, to, {
    ...decodingOf(options),
    filter,
    force,
    redact: redact === true ? {} : redact || undefined,
  });
}
