import { createRequire } from 'node:module';
import type { RE2JS } from 're2js';
import { causeOf, InspectorError } from '../platform/failure.js';

/** Matching costs the pattern's size for each character of the text, so the size is capped too. */
const MAX_PATTERN_LENGTH = 4096;
const MAX_PROGRAM_SIZE = 5000;

let engine: typeof RE2JS | undefined;

/**
 * Compiles a user's regular expression (RE2 syntax) into a test that finds it anywhere in a text, in linear time.
 * The engine is loaded on first use, which keeps the start of a command quick.
 */
export function compilePattern(source: string): (text: string) => boolean {
  if (source.length > MAX_PATTERN_LENGTH) {
    throw new InspectorError(`the regular expression is longer than ${MAX_PATTERN_LENGTH} characters`);
  }
  engine ??= (createRequire(import.meta.url)('re2js') as typeof import('re2js')).RE2JS;
  let pattern: RE2JS;
  try {
    pattern = engine.compile(source);
  } catch (error) {
    const advice = /\(\?<?[=!]|\\[1-9]/.test(source) ? '; look-around and back-references are not supported' : '';
    throw new InspectorError(
      `bad regular expression: ${causeOf(error).replace('error parsing regexp: ', '')}${advice}`,
    );
  }
  if (pattern.programSize() > MAX_PROGRAM_SIZE) {
    throw new InspectorError('the regular expression is too large; use smaller repeat counts');
  }
  return (text) => pattern.test(text);
}
