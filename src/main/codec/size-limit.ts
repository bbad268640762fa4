import { InspectorError } from '../platform/failure.js';
import { DEFAULT_MAX_MESSAGE, MAX_VALUES } from '../platform/limits.js';
import { counted } from '../platform/units.js';
import type { FrameSink } from './protocol.js';

/** Refuses to send a message past the size limit. */
export function checkSize(size: number, limit: number): void {
  if (size <= limit) return;
  throw new InspectorError(
    `cannot send a message of ${counted(size, 'byte')}: it is larger than the limit of ${counted(limit, 'byte')}`,
  );
}

/** What is said of a recorded message past the size limit. */
export function overLimit(limit: number): string {
  return `the message is larger than the limit of ${counted(limit, 'byte')} (--max-message)`;
}

/** What is said of a payload that is not decoded because of `MAX_VALUES`. */
export const TOO_MANY_VALUES: string = `it holds more values than the limit of ${MAX_VALUES / 1e6} million`;

/** Whether a message's problem is a limit of ours, and no fault of its sender. */
export function isPastLimit(problem: string): boolean {
  return problem.includes('(--max-message)') || problem.includes(TOO_MANY_VALUES);
}

/** A sink that marks frames past the limit as malformed, for a protocol whose frames are always small enough to gather. */
export function limited(sink: FrameSink, limit: number): FrameSink {
  if (limit >= DEFAULT_MAX_MESSAGE) return sink;
  return {
    ...sink,
    frame: (frame) =>
      sink.frame(
        frame.bytes.length <= limit
          ? frame
          : {
              ...frame,
              kind: 'malformed',
              problem: overLimit(limit),
              answerable: frame.answerable || frame.kind === 'request',
            },
      ),
  };
}
