import { skipSpace } from './skim.js';
import { LF } from './splitter.js';

/** Where the body begins in a frame that has headers; 0 if they do not end. */
export function afterHeader(bytes: Buffer): number {
  for (let at = bytes.indexOf(LF); at >= 0; ) {
    const next = bytes.indexOf(LF, at + 1);
    if (next > 0 && skipSpace(bytes, at, next) === next) return next + 1;
    at = next;
  }
  return 0;
}
