import { InspectorError } from '../../../platform/failure.js';

/** The other end answered with an error frame. `message` is its text, which may be empty. */
export class RemoteError extends InspectorError {
  override name: string = 'RemoteError';

  constructor(
    message: string,
    /** The event of the call that failed. */
    readonly event: number,
  ) {
    super(message);
  }
}

/** No answer came in time. */
export class TimeoutError extends InspectorError {
  override name: string = 'TimeoutError';
}

/** The connection is closed, or closed before the answer came. */
export class ClosedError extends InspectorError {
  override name: string = 'ClosedError';
}

/** The operation belonged to the retired bus. */
export class UnsupportedError extends InspectorError {
  override name: string = 'UnsupportedError';
}

/** Runs a user's callback. What it throws surfaces as an uncaught exception, without costing the frames after it. */
export function notify<T>(callback: (argument: T) => unknown, argument: T): void {
  try {
    callback(argument);
  } catch (error) {
    queueMicrotask(() => {
      throw error;
    });
  }
}
