import { statSync } from 'node:fs';
import { InspectorError } from '../platform/failure.js';

function identity(file: string): string | undefined {
  const stats = statSync(file, { throwIfNoEntry: false });
  return stats && `${stats.dev}:${stats.ino}`;
}

/** Refuses an output that is, under any name, one of the captures that are being replayed. */
export function checkDistinct(output: string, captures: string[]): void {
  const target = identity(output);
  if (target !== undefined && captures.some((capture) => identity(capture) === target)) {
    throw new InspectorError(`cannot write ${output}: it is the capture that is being replayed`);
  }
}
