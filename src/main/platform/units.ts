import { InspectorError } from './failure.js';

/** Milliseconds in each unit of time. */
export const TIME_UNITS: ReadonlyMap<string, number> = new Map([
  ['ns', 1e-6],
  ['us', 1e-3],
  ['µs', 1e-3],
  ['ms', 1],
  ['s', 1000],
  ['m', 60_000],
  ['min', 60_000],
  ['h', 3_600_000],
]);

/** Bytes in each unit of size. A kilobyte is 1,024 bytes under either spelling. */
export const SIZE_UNITS: ReadonlyMap<string, number> = new Map([
  ['b', 1],
  ...['k', 'm', 'g'].flatMap((prefix, index): [string, number][] =>
    ['b', 'ib'].map((ending) => [prefix + ending, 1024 ** (index + 1)]),
  ),
]);

function quantity(text: string, units: ReadonlyMap<string, number>): number | undefined {
  const [, digits, unit] = /^\s*(\d+(?:\.\d+)?|\.\d+)\s*([a-zµ]*)\s*$/.exec(text.toLowerCase()) ?? [];
  const scale = unit === '' ? 1 : units.get(unit ?? '');
  return scale === undefined ? undefined : Number(digits) * scale;
}

/** Reads `250ms` or `1.5s` as milliseconds. A bare number is milliseconds. */
export function parseDuration(text: string): number {
  const ms = quantity(text, TIME_UNITS);
  if (ms === undefined) throw new InspectorError(`"${text}" is not a duration: write it like 250ms or 2s`);
  return ms;
}

/** Reads `512`, `4kb` or `64MiB` as bytes. */
export function parseSize(text: string): number {
  const bytes = quantity(text, SIZE_UNITS);
  if (bytes === undefined) throw new InspectorError(`"${text}" is not a size: write it like 512, 4kb or 64mb`);
  return Math.floor(bytes);
}

/** `1 byte`, `1,204 bytes`. */
export function counted(count: number, noun: string, plural: string = `${noun}s`): string {
  // Not toLocaleString: loading the locale data slows the start of a short command.
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ',')} ${count === 1 ? noun : plural}`;
}
