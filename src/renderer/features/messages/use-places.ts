import { useRef } from 'react';
import type { RowPage } from '../../../common/calls/rows.js';

interface Places {
  /** The line that is drawn at the top. */
  first: number;
  /** The key of the element in each place from the top. */
  keyAt(place: number): number;
}

/**
 * Which lines to draw, and in which elements. `wanted` is the line that the list is scrolled to, and `count` how many
 * of the `visible` places are filled from there.
 */
export function usePlaces(page: RowPage, wanted: number, count: number, visible: number): Places {
  const drawn = useRef({ first: 0, key: 0 });
  const before = drawn.current;
  // Until the wanted rows have come, the nearest that are at hand stand in: the list never flashes empty.
  const nearest = (line: number): number => Math.max(page.start, Math.min(line, page.start + page.rows.length - count));
  // After a jump none is near, and drawing others first would only delay the right ones.
  const first = nearest(Math.abs(nearest(wanted) - wanted) < visible ? wanted : before.first);
  // A row keeps its element while it is in view, and gives it to one that comes in. When all are new, none need move.
  const moved = first - before.first;
  const key = (before.key + (Math.abs(moved) < visible ? moved + visible : 0)) % visible;
  drawn.current = { first, key };
  return { first, keyAt: (place) => (key + place) % visible };
}
