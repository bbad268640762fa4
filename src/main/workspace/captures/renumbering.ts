import { setTimeout as sleep } from 'node:timers/promises';
import type { Renumbering } from '../../../common/calls/session.js';
import { anchorOf } from '../../capture/anchor.js';
import type { Capture } from '../../capture/capture.js';
import type { AnchoredNote } from '../../capture/notes.js';
import { firstNot } from '../../platform/bisect.js';

const POLL_MS = 5;

/** The number of the first message after a time. */
function firstAfter({ index }: Capture, t: number): number {
  return 1 + firstNot(index.count, (position) => index.timeOf(position + 1) <= t);
}

/** Waits until a condition holds, or all that a capture's file holds by now has been indexed. */
async function indexUntil(capture: Capture, holds: () => boolean): Promise<void> {
  let ended = false;
  const end = (): void => {
    ended = true;
  };
  capture.indexed.then(end, end);
  do await sleep(POLL_MS);
  while (!holds() && !ended && capture.progress.read < capture.progress.size);
}

/** How the numbers of messages change from one file of a capture to the one that has replaced it. */
export async function renumberingOf(before: Capture, after: Capture): Promise<Omit<Renumbering, 'times'>> {
  const { outline } = after;
  await indexUntil(after, () => after.count > 0 && after.index.timeOf(after.count) > (outline.cutAt ?? -1));
  if (outline.cutAt === undefined || outline.epochMs !== before.outline.epochMs)
    return { firstKept: before.count + 1, shift: before.count };
  const firstKept = firstAfter(before, outline.cutAt);
  return { firstKept, shift: firstKept - firstAfter(after, outline.cutAt) };
}

/** The notes on the messages that were kept, anchored in the file that has replaced theirs. */
export async function notesAfter(
  before: Capture,
  after: Capture,
  { firstKept, shift }: Omit<Renumbering, 'times'>,
): Promise<AnchoredNote[]> {
  const kept = (): AnchoredNote[] => before.notes.records().filter(({ n }) => n >= firstKept);
  await indexUntil(after, () => kept().every(({ n }) => n - shift <= after.count));
  return [...new Set(kept().map(({ n }) => n))].flatMap((was) => {
    const [n, note] = [was - shift, before.notes.on(was)];
    return note && n <= after.count ? [{ type: 'note' as const, n, bytes: anchorOf(after, n), ...note }] : [];
  });
}
