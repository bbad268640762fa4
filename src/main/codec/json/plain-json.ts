import { causeOf, InspectorError } from '../../platform/failure.js';
import { MAX_NESTING, TOO_DEEP } from '../../platform/limits.js';
import { randomHex } from '../../platform/random.js';
import { readJson } from '../value/json-read.js';
import { asBuffer, toPlain } from '../value/plain.js';
import { type Part, type Skim, skim, whyInvalid } from './skim.js';
import { goEscaped } from './wire.js';

// JSON as JavaScript data, for the libraries. The engine's own parser and writer do the work wherever they lose nothing.

const LONG_INTEGER = /(?<![\w."])\d{16}/;
const NEEDS_CARE = new TypeError('a RawJson cannot be written by JSON.stringify; use its text');

/** JSON text that is sent as it stands, so that not even a long decimal is rounded. */
export class RawJson {
  readonly text: string;

  constructor(text: string) {
    const bytes = Buffer.from(text);
    const found = skim(bytes);
    if (!found.valid) throw new InspectorError(whyInvalid(bytes, found));
    // In valid JSON a line end is only ever white space, and here it would break line framing.
    this.text = text.replace(/[\r\n]/g, '').trim();
  }

  /** As data. Integers beyond 2^53 are bigints. */
  parse(): unknown {
    return parsePlain(this.text);
  }

  toJSON(): never {
    throw NEEDS_CARE;
  }
}

/** The text of one part of a message. */
export function rawOf(bytes: Buffer, { start, end }: Pick<Part, 'start' | 'end'>): RawJson {
  return new RawJson(bytes.toString('utf8', start, end));
}

/** The members of an object, each still as its text. */
export function rawMembers({ text }: RawJson): Record<string, RawJson> | undefined {
  if (!text.startsWith('{')) return undefined;
  const bytes = Buffer.from(text);
  return Object.fromEntries(skim(bytes).parts.map((part) => [part.name, rawOf(bytes, part)]));
}

/** Refuses a value that nests too deep. */
export function checkNesting({ depth }: Skim): void {
  if (depth > MAX_NESTING) throw new InspectorError(TOO_DEEP);
}

/** As `JSON.parse`, but integers beyond 2^53 are bigints. */
export function parsePlain(text: string): unknown {
  return LONG_INTEGER.test(text) ? toPlain(readJson(Buffer.from(text))) : JSON.parse(text);
}

/** `JSON.stringify` cannot write digits of our choosing, so they go in as marked strings that are then replaced. */
function carefully(data: unknown, asGo: boolean): string | undefined {
  const mark = randomHex(12);
  const texts: string[] = [];
  const marked = (text: string): string => mark + (texts.push(text) - 1);
  const prepared = (value: unknown, depth: number): unknown => {
    if (typeof value === 'bigint') return marked(String(value));
    if (asGo && typeof value === 'number' && !Number.isFinite(value)) {
      throw new InspectorError(`JSON has no way to write the number ${value}`);
    }
    if (typeof value !== 'object' || value === null) return value;
    if (value instanceof RawJson) return marked(value.text);
    if (asGo && value instanceof Uint8Array) return asBuffer(value).toString('base64');
    if (depth >= MAX_NESTING) throw new InspectorError(TOO_DEEP);
    if ('toJSON' in value && typeof value.toJSON === 'function') return prepared(value.toJSON(), depth + 1);
    if (Array.isArray(value)) return value.map((item) => prepared(item, depth + 1));
    return Object.fromEntries(Object.entries(value).map(([name, member]) => [name, prepared(member, depth + 1)]));
  };
  const json: string | undefined = JSON.stringify(prepared(data, 0));
  return texts.length === 0 ? json : json.replace(new RegExp(`"${mark}(\\d+)"`, 'g'), (_, index) => texts[index]);
}

/** As `JSON.stringify`, but it also writes bigints and `RawJson`, and gives `null` for nothing. */
export function plainJson(data: unknown): string {
  try {
    return JSON.stringify(data) ?? 'null';
  } catch (error) {
    if (error instanceof TypeError || error instanceof RangeError) return carefully(data, false) ?? 'null';
    throw new InspectorError(causeOf(error), { cause: error });
  }
}

/** As `plainJson`, the way Go writes it: bytes in base64, HTML's characters escaped, and NaN refused. */
export function goJson(data: unknown): string {
  return goEscaped(carefully(data, true) ?? 'null');
}
