import type { Side } from '../../../common/words.js';

export const LF: number = 0x0a;
export const CR: number = 0x0d;

/** The longest head, and the longest trailers. Servers refuse far shorter ones. */
export const MAX_HEAD: number = 1024 * 1024;

export const TOKEN: RegExp = /^[!#$%&'*+.^_`|~\w-]+$/;

/** A request's groups are method, target and version; an answer's are version, status and reason. */
export const START_LINE: Readonly<Record<Side, RegExp>> = {
  client: /^([!#$%&'*+.^_`|~\w-]{1,32}) ([^\0- ]+) HTTP\/(1\.\d)\r?\n/,
  server: /^HTTP\/(1\.\d) ([1-9]\d\d)(?: ([^\r\n]*))?\r?\n/,
};

/** The headers that decide how a connection goes on. */
export interface Framing {
  'content-length'?: string;
  'transfer-encoding'?: string;
  'content-type'?: string;
  'content-encoding'?: string;
  'sec-websocket-extensions'?: string;
  connection?: string;
  upgrade?: string;
  expect?: string;
}

const FRAMING_NAMES: readonly (keyof Framing)[] = [
  'content-length',
  'transfer-encoding',
  'content-type',
  'content-encoding',
  'sec-websocket-extensions',
  'connection',
  'upgrade',
  'expect',
];
const BY_INITIAL: readonly (keyof Framing)[][] = Array.from({ length: 256 }, (_, code) =>
  FRAMING_NAMES.filter((name) => name.charCodeAt(0) === code),
);
const [COLON, SPACE, TAB, LOWER_CASE] = [0x3a, 0x20, 0x09, 0x20];

/** Which of those headers begins at `at`. A regular expression took a sixth of the time to read a capture. */
function framingNameAt(head: string, at: number): keyof Framing | undefined {
  const first = head.charCodeAt(at) | LOWER_CASE;
  for (const name of BY_INITIAL[first & 0xff]) {
    if (head.charCodeAt(at + name.length) !== COLON) continue;
    let same = 0;
    for (; same < name.length; same++) {
      const code = head.charCodeAt(at + same);
      const wanted = name.charCodeAt(same);
      if (code !== wanted && (wanted < 0x61 || code !== wanted - LOWER_CASE)) break;
    }
    if (same === name.length) return name;
  }
  return undefined;
}

/** Those headers of a head, in lower case. Repeated ones are joined with commas. */
export function framingOf(head: string): Framing {
  const framing: Framing = {};
  for (let line = head.indexOf('\n') + 1; line > 0 && line < head.length; ) {
    const name = framingNameAt(head, line);
    const start = line;
    do line = head.indexOf('\n', line) + 1;
    while (line > 0 && line < head.length && (head.charCodeAt(line) === SPACE || head.charCodeAt(line) === TAB));
    if (!name) continue;
    const value = head
      .slice(start + name.length + 1, line || undefined)
      .trim()
      .toLowerCase();
    framing[name] = framing[name] === undefined ? value : `${framing[name]},${value}`;
  }
  return framing;
}

export function isChunked(transferEncoding: string | undefined): boolean {
  return transferEncoding !== undefined && /(?:^|[\s,])chunked$/i.test(transferEncoding);
}

/** The length that a Content-Length gives, or NaN. It may be repeated, but only with one value. */
export function lengthIn(header: string): number {
  if (/^\d{1,15}$/.test(header)) return Number(header);
  const [first, ...others] = header.split(',').map((one) => one.trim());
  return /^\d{1,15}$/.test(first) && others.every((other) => other === first) ? Number(first) : Number.NaN;
}

/** Whether an answer ends with its head, whatever its headers say. `name` is its request's. */
export function isBodiless(status: number, name: string): boolean {
  if (status < 200 || status === 204 || status === 304) return true;
  return name.startsWith('HEAD ') || (status < 300 && name.startsWith('CONNECT '));
}

/** A target's path: no query, and no scheme and host, which requests to a proxy have. */
export function pathOf(target: string): string {
  const mark = target.indexOf('?');
  const path = mark < 0 ? target : target.slice(0, mark);
  return path[0] === '/' ? path : path.replace(/^[a-z][\w+.-]*:\/\/[^/]*\/?/i, '/');
}

/** The byte after the first empty line that follows a line end at `from` or later and before `to`, or -1. */
export function afterEmptyLine(bytes: Buffer, from: number, to: number = bytes.length): number {
  for (let at = from, end = Math.min(to, bytes.length); at < end; at++) {
    if (bytes[at] !== LF) continue;
    if (bytes[at + 1] === LF) return at + 2;
    if (bytes[at + 1] === CR && bytes[at + 2] === LF) return at + 3;
  }
  return -1;
}

/** The head of a framed message, as Latin-1. */
export function headOf(bytes: Buffer): string {
  return bytes.toString('latin1', 0, afterEmptyLine(bytes, 0));
}
