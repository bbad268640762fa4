import type { Lane } from '../../../common/analysis.js';
import type { ArrowRow } from '../../../common/calls/sequence.js';
import { formatTime } from '../../parts/format.js';

/** In pixels: the height of an arrow's row and of the lanes' heads. */
export const ROW: number = 30;
export const HEAD: number = 52;
const DIGIT = 6.5;
const WIDEST_HEAD = 150;
const NARROWEST_LANE = 112;
const WIDEST_LANE = 720;
const MARGIN = 12;

/** Where the lanes stand. */
export interface Layout {
  lanes: Lane[];
  width: number;
  gutter: number;
  headWidth: number;
  x(key: string): number;
}

/** The width that the numbers and times need, in a capture of this many messages and this length. */
export function gutterFor(count: number, durationMs: number): number {
  return Math.ceil((Math.max(3, String(count).length) + formatTime(durationMs).length) * DIGIT) + 26;
}

/** Spreads lanes over a width, or past it when they would be too close to read. */
export function layOut(lanes: Lane[], available: number, gutter: number): Layout {
  const room = available - gutter - MARGIN;
  const headWidth = Math.max(NARROWEST_LANE - 8, Math.min(WIDEST_HEAD, room / Math.max(lanes.length, 4) - 8));
  const gaps = Math.max(1, lanes.length - 1);
  const spacing = Math.max(NARROWEST_LANE, Math.min(WIDEST_LANE, (room - headWidth) / gaps));
  const xs = new Map(lanes.map(({ key }, index) => [key, Math.round(gutter + headWidth / 2 + index * spacing)]));
  const width = Math.max(available, Math.floor(gutter + headWidth + gaps * spacing + MARGIN));
  return { lanes, width, gutter, headWidth, x: (key) => xs.get(key) ?? gutter };
}

/**
 * The steady lanes, and any other that these rows touch. `ranks` remembers the order in which those were first
 * seen, so that they do not swap places as the rows scroll.
 */
export function lanesFor(steady: Lane[], ofPage: Lane[], rows: ArrowRow[], ranks: Map<string, number>): Lane[] {
  const touched = new Set(rows.flatMap(({ course }) => [course.from, course.to]));
  for (const { key } of steady) touched.delete(key);
  const others = ofPage.filter(({ key }) => touched.has(key));
  for (const { key } of others) ranks.set(key, ranks.get(key) ?? ranks.size);
  return [...steady, ...others.sort((a, b) => Number(ranks.get(a.key)) - Number(ranks.get(b.key)))];
}

/** The stretch of rows for which a lane has been asked something and not yet answered. */
export interface Activation {
  n: number;
  lane: string;
  from: number;
  to: number;
  failed: boolean;
}

/** An activation for each call that has both its request and its answer among the rows. */
export function activationsOf(rows: ArrowRow[]): Activation[] {
  const places = new Map(rows.map(({ n }, index) => [n, index]));
  return rows.flatMap(({ n, request, course, kind }, to) => {
    const from = request === undefined ? undefined : places.get(request);
    return from === undefined ? [] : { n, lane: course.from, from, to, failed: kind === 'error' };
  });
}

/** How far to scroll sideways, from `left`, to show these arrows. Too many to show at once are left if one is in view. */
export function leftFor(layout: Layout, arrows: ArrowRow[], left: number, available: number): number {
  const xs = arrows.flatMap(({ course }) => [layout.x(course.from), layout.x(course.to)]);
  if (xs.length === 0) return left;
  const most = Math.min(...xs) - layout.headWidth / 2 - layout.gutter;
  const least = Math.max(...xs) + layout.headWidth / 2 + MARGIN - available;
  if (least <= most) return Math.max(least, Math.min(left, most));
  return arrows.length > 1 && xs.some((x) => x > left + layout.gutter && x < left + available) ? left : most;
}
