import type { Side } from '../../common/words.js';
import type { Connection } from '../capture/outline.js';

/**
 * How many bytes of a side form no whole message where the capture ends. What a side left over when it closed is a
 * malformed message instead, and does not count here.
 */
export function unfinishedBytes({ leftOver, ended, closed }: Connection, side: Side): number {
  return (ended[side] ?? closed) === undefined ? leftOver[side] : 0;
}
