import type { Piece } from '../view-merger.js';
import type { Call } from './lines.js';
import { unescaped } from './quoting.js';

const CUT = 'strace cut the string short; record again with -s 65536, or more for larger writes';
const UNPRINTED = 'strace did not print them; leave out -e raw and -e verbose, and record with -s 65536';
const BYPASSED = 'they were sent with sendfile or splice, which strace cannot show; use sutra tap';

const DESCRIPTOR = /^(\d+)(?:<(?:([\w/-]+):\[(.*?)\]>|(\\x73\\x6f\\x63\\x6b\\x65\\x74\\x3a[^>]*)>|()))?/;
const BUFFER = /(?:iov_base=|\{)(?:"(\d+)"(?:\.\.\.)?|NULL|0x[\da-f]+), (?:iov_len=)?(\d+)\}/g;

/** A descriptor, with what `-y` and `-yy` say of it. */
export interface Descriptor {
  fd: number;
  /** `unknown` when nothing is said. */
  kind: 'unknown' | 'socket' | 'unix' | 'tcp' | 'other';
  /** What names this socket and the one at its other end: inodes, or for TCP `host:port`. */
  own?: string;
  peer?: string;
  path?: string;
}

function pathText(abstract: string | undefined, escaped: string | undefined): string | undefined {
  if (!escaped) return undefined;
  return (abstract ?? '') + unescaped(escaped).toString().replace(/^\0/, '@');
}

/** Reads the descriptor at the start of `text`, which is part of a call's syntax. */
export function descriptorOf(text: string, { strings }: Call): Descriptor | undefined {
  const match = DESCRIPTOR.exec(text);
  if (!match) return undefined;
  const [, number, type, details, escapedSocket, file] = match;
  const fd = Number(number);
  if (escapedSocket) return { fd, kind: 'socket', own: /\d+/.exec(unescaped(escapedSocket).toString())?.[0] };
  if (type === undefined) return { fd, kind: file === undefined ? 'unknown' : 'other' };
  if (type === 'socket') return { fd, kind: 'socket', own: details };
  if (/^(?:MP)?TCP/.test(type)) {
    const [own, peer] = details.replace(/\[::ffff:([\d.]+)\]/g, '$1').split('->');
    return { fd, kind: 'tcp', own, peer };
  }
  const unix = type.startsWith('UNIX') ? /^(\d+)(?:->(\d+))?(?:,(@)?"(\d+)")?/.exec(details) : null;
  if (!unix) return { fd, kind: 'other' };
  const peer = unix[2] === '0' ? undefined : unix[2];
  return { fd, kind: 'unix', own: unix[1], peer, path: pathText(unix[3], strings[Number(unix[4])]) };
}

/** The socket address among a call's arguments, as users write it. */
export function addressOf({ syntax, strings }: Call): string | undefined {
  const path = /\{sa_family=AF_(?:UNIX|LOCAL|FILE), (?:sun_)?path=(@)?"(\d+)"/.exec(syntax);
  if (path) return pathText(path[1], strings[Number(path[2])]);
  const port = /sin6?_port=htons\((\d+)\)/.exec(syntax)?.[1];
  const [, six, index] = /(?:inet_addr\(|inet_pton\(AF_INET(6), )"(\d+)"/.exec(syntax) ?? [];
  if (port === undefined || index === undefined) return undefined;
  const host = unescaped(strings[Number(index)] ?? '').toString();
  return six ? `[${host}]:${port}`.replace(/^\[::ffff:([\d.]+)\]/, '$1') : `${host}:${port}`;
}

/** `count` bytes spread over the buffers that `syntax` shows. */
function scattered(syntax: string, strings: string[], count: number): Piece[] {
  const pieces: Piece[] = [];
  let left = count;
  for (const [, index, length] of syntax.matchAll(BUFFER)) {
    const used = Math.min(left, Number(length));
    pieces.push(...shown(index === undefined ? undefined : strings[Number(index)], used));
    left -= used;
  }
  if (left > 0) pieces.push({ missing: left, reason: syntax.includes('...') ? CUT : UNPRINTED });
  return pieces;
}

function shown(escaped: string | undefined, count: number): Piece[] {
  if (count === 0) return [];
  if (escaped === undefined) return [{ missing: count, reason: UNPRINTED }];
  const bytes = unescaped(escaped).subarray(0, count);
  return bytes.length === count ? [bytes] : [bytes, { missing: count - bytes.length, reason: CUT }];
}

/** The bytes that a call moved, given its positive result. */
export function piecesOf({ name, syntax, strings }: Call, result: number): Piece[] {
  if (name.startsWith('sendfile') || name === 'splice') return [{ missing: result, reason: BYPASSED }];
  if (name.includes('mmsg')) {
    const messages = syntax.split('msg_hdr=').slice(1, result + 1);
    const pieces = messages.flatMap((text) => scattered(text, strings, Number(/msg_len=(\d+)/.exec(text)?.[1] ?? 0)));
    return messages.length < result ? [...pieces, { missing: undefined, reason: CUT }] : pieces;
  }
  if (name.endsWith('v') || name.endsWith('msg')) return scattered(syntax, strings, result);
  const index = /, "(\d+)"/.exec(syntax)?.[1];
  return shown(index === undefined ? undefined : strings[Number(index)], result);
}
