import { isSpace } from '../json/splitter.js';
import { wireJson } from '../json/wire.js';
import { readLimitedJson } from '../value/json-read.js';
import { textValue, type Value } from '../value/value.js';
import { badValue, type EndFinder, type Original, type PayloadFormat } from './payload-format.js';

const QUOTE = 0x22;
const BACKSLASH = 0x5c;

/** Counts brackets outside strings. White space before a value belongs to it, and a bare word ends at the next byte that cannot be in it. */
class JsonEndFinder implements EndFinder {
  readonly awaited: number = 0;
  private state: 'between' | 'word' | 'string' | 'escape' = 'between';
  private depth: number = 0;

  find(bytes: Buffer, from: number): number {
    for (let at = from; at < bytes.length; at++) {
      const byte = bytes[at];
      const [opens, closes] = [(byte | 0x20) === 0x7b, (byte | 0x20) === 0x7d];
      if (this.state === 'escape') this.state = 'string';
      else if (this.state === 'string') {
        if (byte === BACKSLASH) this.state = 'escape';
        else if (byte === QUOTE) {
          this.state = 'between';
          if (this.depth === 0) return at + 1;
        }
      } else if (this.state === 'word') {
        if (!isSpace(byte) && !opens && byte !== QUOTE) continue;
        this.state = 'between';
        return at;
      } else if (byte === QUOTE) this.state = 'string';
      else if (opens) this.depth++;
      else if (this.depth === 0 && !isSpace(byte)) this.state = 'word';
      else if (closes && --this.depth === 0) return at + 1;
    }
    return -1;
  }
}

function encodeJson(value: Value, original?: Original): Buffer {
  const bytes = wireJson(value);
  const unchanged = original && (original.value === value || wireJson(original.value).equals(bytes));
  return unchanged ? original.bytes.subarray(original.value.start, original.value.end) : bytes;
}

function encodeAsIs(value: Value): Buffer {
  if (value.kind === 'bytes') return value.value;
  if (value.kind === 'string') return Buffer.from(value.value);
  throw badValue([], 'this payload is a string or bytes, such as "hello" or {"$hex":"00ff"}');
}

/** JSON. An edited value keeps its numbers' spelling and its order of names, but not its white space. */
export const jsonFormat: PayloadFormat = {
  name: 'json',
  decode: readLimitedJson,
  encode: encodeJson,
  endFinder: () => new JsonEndFinder(),
};

/** UTF-8 text. What is not valid stays bytes. */
export const textFormat: PayloadFormat = {
  name: 'text',
  decode: (bytes, start = 0, end = bytes.length) => ({ ...textValue(bytes, start, end), type: 'text', start, end }),
  encode: encodeAsIs,
};

/** Bytes with no structure. */
export const bytesFormat: PayloadFormat = {
  name: 'bytes',
  decode: (bytes, start = 0, end = bytes.length) => ({
    kind: 'bytes',
    value: bytes.subarray(start, end),
    type: 'bytes',
    start,
    end,
  }),
  encode: encodeAsIs,
};
