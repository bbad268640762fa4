import { InspectorError } from '../../platform/failure.js';
import { formatPath, type Path } from '../value/path.js';
import type { Value } from '../value/value.js';

/** A payload as it was received: what `decode` gave, and the bytes that its ranges refer to. */
export interface Original {
  readonly value: Value;
  readonly bytes: Buffer;
}

/** Finds where each value of a stream ends. It looks at a byte once at most, and keeps none. */
export interface EndFinder {
  /**
   * Reads on from `from`. Returns the offset just past the value, or -1 when all the bytes belong to one that is not
   * yet whole. Throws an `InspectorError` at a byte that no value can have. After an end or an error it starts afresh.
   */
  find(bytes: Buffer, from: number): number;
  /** How many more bytes the unfinished value takes at least, so that one past the size limit is known early. */
  readonly awaited: number;
}

/** One way of writing a value as bytes. It does no I/O and keeps no state between calls. */
export interface PayloadFormat {
  readonly name: string;
  /**
   * Reads exactly one value from `start` to `end`. Each node has its range in `bytes` and its wire type. Throws an
   * `InspectorError` that names the byte at fault.
   */
  decode(bytes: Buffer, start?: number, end?: number): Value;
  /**
   * Takes a decoded value, or the same read back from its JSON. Whatever is unchanged from `original` keeps its wire
   * form. Throws an `InspectorError` that begins with the path at fault.
   */
  encode(value: Value, original?: Original): Buffer;
  /** Absent where a value does not show its own end. */
  endFinder?(): EndFinder;
}

/** Bytes that cannot be read. */
export function badByte(reason: string, offset: number): InspectorError {
  return new InspectorError(`${reason} at byte ${offset}`);
}

/** A value that cannot be written. */
export function badValue(path: Path, reason: string): InspectorError {
  return new InspectorError(`${formatPath(['value', ...path])}: ${reason}`);
}
