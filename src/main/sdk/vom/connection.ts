import type { WireType } from '../../codec/typed-wire/wire-type.js';
import type { Value } from '../../codec/value/value.js';
import { causeOf } from '../../platform/failure.js';
import type { TypedValue } from '../../protocols/vom/format/decode.js';
import { type ClosedError, type Patience, withinLimits } from '../calling.js';
import type { Channel } from './channel.js';
import { type Data, outgoing, received } from './data.js';
import { InvalidResultsError, remoteError } from './errors.js';
import { type Signature, typesIn } from './methods.js';

/** With `args`, the arguments are sent as those types; with `results`, the results must convert to those. */
export interface CallOptions extends Signature, Patience {}

/** One connection of an endpoint, dialled or accepted. Its two ends are equals. */
export interface IPCConn {
  /** Resolves once the connection has ended, with the error that its calls get from then on. */
  readonly closed: Promise<ClosedError>;
  /**
   * Resolves with the results. Rejects with a `RemoteError`, which holds the results too, or with a `ClosedError` or
   * an `InvalidResultsError`. Any number of calls may be in flight.
   */
  call(method: string, args?: readonly unknown[], options?: CallOptions): Promise<Data[]>;
  /** Fails the pending calls, closes, and leaves the endpoint. */
  close(): Promise<void>;
}

function resultsOf(method: string, sent: TypedValue[], wanted: WireType[] | undefined): Data[] | InvalidResultsError {
  const invalid = (cause: string): InvalidResultsError =>
    new InvalidResultsError(`invalid results of ${method}: ${cause}`);
  if (wanted && wanted.length !== sent.length) return invalid(`expected ${wanted.length}, got ${sent.length}`);
  try {
    return sent.map((value, index) => received(value, wanted?.[index], ['results', index]));
  } catch (error) {
    return invalid(causeOf(error));
  }
}

function call(channel: Channel, method: string, args: readonly unknown[], options: CallOptions): Promise<Data[]> {
  const answer = new Promise<Data[]>((resolve, reject) => {
    options.signal?.throwIfAborted();
    const wanted = typesIn(options.results);
    const settle = (error: Value, sent: TypedValue[]): void => {
      const results = resultsOf(method, sent, wanted);
      if (error.kind !== 'null') reject(remoteError(error, Array.isArray(results) ? results : []));
      else if (Array.isArray(results)) resolve(results);
      else reject(results);
    };
    channel.request(method, outgoing(args, 'args', typesIn(options.args)), { settle, reject });
  });
  return withinLimits(answer, method, options);
}

/** The public face of a channel. */
export function connectionOver(channel: Channel, closed: Promise<ClosedError>): IPCConn {
  return {
    closed,
    call: (method, args = [], options = {}) => call(channel, method, args, options),
    close: () => channel.close('the connection was closed'),
  };
}
