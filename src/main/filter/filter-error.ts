import { InspectorError } from '../platform/failure.js';

/** A stretch of a filter's text; `end` is exclusive. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** A mistake in a filter. `suggestion` is what to write in place of the span, when that is known. */
export class FilterError extends InspectorError implements Span {
  override name: string = 'FilterError';
  readonly start: number;
  readonly end: number;

  constructor(
    readonly reason: string,
    span: Span,
    readonly suggestion?: string,
  ) {
    super(`invalid filter at column ${span.start + 1}: ${reason}`);
    ({ start: this.start, end: this.end } = span);
  }
}

/** Adds to a mistake's message the filter itself, with the place marked under it. */
export function pointedAt(error: FilterError, text: string): FilterError {
  const from = Math.max(0, error.start - 60);
  const shown = text.slice(from, from + 120).replace(/\s/g, ' ');
  const width = Math.max(1, Math.min(error.end, from + 120) - error.start);
  error.message += `\n  ${shown}\n  ${' '.repeat(error.start - from)}${'^'.repeat(width)}`;
  return error;
}
