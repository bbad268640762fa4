import { afterHeader } from '../../codec/json/after-header.js';
import { LF } from '../../codec/json/splitter.js';
import { counted } from '../../platform/units.js';
import { placeOf } from './envelope.js';
import { markAt, quoted } from './unreadable.js';

/** The ways in which a readable message departs from the plain form of its framing. */
export const NO_LINE_END = 'no line end follows it';
export const SPANS_LINES = 'it spans lines';
export const OTHER_CASE = 'Content-Length is written in another letter case';
export const SPACE_BEFORE = 'a line end or a space that no Content-Length counts precedes its header';
const MARKED = 'it begins with a byte-order mark, which JSON forbids';

const PLAIN_HEADER = /^Content-Length: (\d+)\r\n\r\n$/;

function lineQuirk(line: string): string | undefined {
  const [, name = '', gap, value = '', ending] = /^([^:]*):( *)([^\n]*?)(\r*\n)$/.exec(line) ?? [];
  if (name === '') return line === '\r\n' ? undefined : endingQuirk(line);
  const known = /^content-(?:length|type)$/i.test(name);
  if (!known && (ending === '\n' || value.includes(' ')))
    return `the log line ${quoted(line)} was written among its headers; logs belong on standard error`;
  if (ending !== '\r\n') return endingQuirk(ending);
  if (gap === '') return `the header ${name} has no space after its colon`;
  const charset = /charset="?([\w-]+)/i.exec(value)?.[1];
  if (charset && !/^utf-?8$/i.test(charset))
    return `its header names the charset ${charset}, and only utf-8 is allowed`;
  return name !== 'Content-Length' && name.toLowerCase() === 'content-length' ? OTHER_CASE : undefined;
}

function endingQuirk(ending: string): string {
  if (ending === '\n') return 'its header lines end in LF alone, not CR LF';
  return ending === '\r\r\n'
    ? 'its header lines end in CR CR LF, not CR LF, as when Windows writes to a stream in text mode'
    : 'the line that ends its header is not just CR LF';
}

function lengthQuirk(stated: number, body: Buffer, headerSize: number): string {
  const off = body.length - stated;
  const words = `Content-Length is ${counted(Math.abs(off), 'byte')} ${off > 0 ? 'short' : 'too long'}`;
  const text = body.toString();
  if (stated === text.length || stated === [...text].length) return `${words}: it counts characters, not bytes`;
  if (off === text.split('\r\n').length - 1) return `${words}: each LF became CR LF, as in text mode on Windows`;
  return -off === headerSize ? `${words}: it counts the header too` : words;
}

function headerQuirks(bytes: Buffer, size: number): string[] {
  const header = bytes.toString('utf8', 0, size);
  const plain = PLAIN_HEADER.exec(header);
  const quirks = plain ? [] : [...new Set(header.split(/(?<=\n)/).flatMap((line) => lineQuirk(line) ?? []))];
  const stated = Number((plain ?? [...header.matchAll(/^content-length:\s*(\d+)/gim)].at(-1))?.[1]);
  const batch = stated !== bytes.length - size && placeOf(bytes).batch;
  if (stated !== bytes.length - size && (!batch || batch.last))
    quirks.push(lengthQuirk(stated, bytes.subarray(size), size));
  return markAt(bytes, size) > 0 ? [...quirks, MARKED] : quirks;
}

/** The departures that a frame's own bytes show. `headers` says whether its stream has those. */
export function quirksOf(bytes: Buffer, headers: boolean): string[] {
  if (headers) return /^\s*[,\]]/.test(bytes.toString('latin1', 0, 64)) ? [] : headerQuirks(bytes, afterHeader(bytes));
  const quirks = markAt(bytes, 0) > 0 ? [MARKED] : [];
  const lineEnd = bytes.indexOf(LF);
  return lineEnd >= 0 && lineEnd < bytes.length - 1 ? [...quirks, SPANS_LINES] : quirks;
}
