import { InspectorError } from '../platform/failure.js';
import { within } from '../platform/waiting.js';

/** No answer came in time. */
export class TimeoutError extends InspectorError {
  override name: string = 'TimeoutError';
}

/** The connection is closed, or closed before the answer came. */
export class ClosedError extends InspectorError {
  override name: string = 'ClosedError';
}

/** What may end a wait early. Without either, it lasts as long as the connection. */
export interface Patience {
  timeoutMs?: number;
  signal?: AbortSignal;
}

/** Gives up on the answer to `name` when the time runs out or the signal fires. The call itself is not taken back. */
export function withinLimits<T>(answer: Promise<T>, name: string, { timeoutMs = 0, signal }: Patience): Promise<T> {
  const late = (): Promise<never> => Promise.reject(new TimeoutError(`no answer to ${name} within ${timeoutMs} ms`));
  return within(answer, timeoutMs > 0 ? timeoutMs : Number.POSITIVE_INFINITY, late, signal);
}

/** Whether a handler has returned a promise. One that has not is answered in the same turn. */
export function isPromise(outcome: unknown): outcome is PromiseLike<unknown> {
  return typeof (outcome as PromiseLike<unknown> | null | undefined)?.then === 'function';
}
