import type { CaptureState } from '../../common/calls/session.js';

const grouped: Intl.NumberFormat = new Intl.NumberFormat('en-US');
const clock: Intl.DateTimeFormat = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'medium' });

/** `1,203,551`. */
export function formatCount(count: number): string {
  return grouped.format(count);
}

/** `1 message`, `1,204 messages`. */
export function plural(count: number, noun: string, nouns: string = `${noun}s`): string {
  return `${formatCount(count)} ${count === 1 ? noun : nouns}`;
}

const threeFigures = (value: number): string => value.toFixed(value < 9.995 ? 2 : value < 99.95 ? 1 : 0);

/** `84 µs`, `1.20 ms`, `3.50 s`. */
export function formatDuration(ms: number): string {
  if (ms < 0.9995) return `${Math.round(ms * 1000)} µs`;
  if (ms < 999.5) return `${threeFigures(ms)} ms`;
  if (ms < 120_000) return `${threeFigures(ms / 1000)} s`;
  return ms < 7_200_000 ? `${threeFigures(ms / 60_000)} min` : `${threeFigures(ms / 3_600_000)} h`;
}

/** `26 B`, `1.50 KB`; a kilobyte is 1,024 bytes, as in filters. */
export function formatSize(bytes: number): string {
  if (bytes < 1024) return `${bytes} B`;
  const power = Math.min(4, Math.floor(Math.log2(bytes) / 10));
  return `${threeFigures(bytes / 1024 ** power)} ${'KMGT'[power - 1]}B`;
}

/** A time within a capture, in seconds: `1.204`, or to the microsecond when `fine`. */
export function formatTime(ms: number, fine: boolean = false): string {
  return (ms / 1000).toFixed(fine ? 6 : 3);
}

/** A date and a time of day, as the user's locale writes them. */
export function formatClock(epochMs: number): string {
  return Number.isNaN(new Date(epochMs).getTime()) ? 'an unknown date' : clock.format(epochMs);
}

/** The last part of a path. */
export function baseName(path: string): string {
  return path.split(/[\\/]/).findLast(Boolean) ?? path;
}

/** What the files made from a capture are named after. */
export function stemOf({ name, temporary }: Pick<CaptureState, 'name' | 'temporary'>): string {
  return temporary ? 'capture' : name.replace(/\.\w+(\.gz)?$/i, '');
}

/** For a text that is known to begin with a word, and not with a name. */
export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** A notice of the engine as a sentence. One that begins with a name keeps its spelling. */
export function sentence(text: string): string {
  const begun = text.replace(/^(the|it|cannot|no|not|two|kept|replaced|a|this|connection|older) /, capitalised);
  return /[.?]$|\n/.test(begun) ? begun : `${begun}.`;
}
