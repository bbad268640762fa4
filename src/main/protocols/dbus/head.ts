import { typeOf } from './signature.js';
import { Unmarshaller } from './unmarshal.js';
import { FIELDS, FIXED_BYTES, type Head, LITTLE_ENDIAN, TYPE } from './wire.js';

// Every message of a capture passes here. Making its few strings anew took half of the time, so they are kept.

type OnField = (name: string, start: number, end: number) => void;

const TYPE_CODES: readonly number[] = [0, ...FIELDS.map(([, type]) => type.charCodeAt(0))];
const [UINT32, SIGNATURE] = [0x75, 0x67];
const SLOT_BITS = 12;
const SLOTS: number = 1 << SLOT_BITS;
const LONGEST_KEPT = 256;
const keptWords: (Int32Array | undefined)[] = new Array(SLOTS).fill(undefined);
const keptTexts: string[] = new Array(SLOTS).fill('');
const fields: (string | number | undefined)[] = new Array(TYPE_CODES.length).fill(undefined);
/** Many messages lie in one chunk of a file, and share a view of it. */
const LARGEST_VIEWED = 1024 * 1024;
let viewed: { bytes: Buffer; view: DataView } | undefined;

function viewOf(bytes: Buffer): DataView {
  if (viewed?.bytes === bytes) return viewed.view;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (bytes.length <= LARGEST_VIEWED) viewed = { bytes, view };
  return view;
}

/** A text is compared four bytes at a time, from the four before it, which end in its length, to its last four. */
function textAt(bytes: Buffer, view: DataView, start: number, end: number): string {
  const count = (end - start + 3) >> 2;
  const last = view.getInt32(end - 4, true);
  const slot =
    Math.imul(last + view.getInt32(start - 4 + (count >> 1) * 4, true) + count, 0x9e3779b1 | 0) >>> (32 - SLOT_BITS);
  const kept = keptWords[slot];
  if (kept?.length === count + 2 && kept[count] === last && kept[count + 1] === end - start) {
    let same = 0;
    while (same < count && kept[same] === view.getInt32(start - 4 + same * 4, true)) same++;
    if (same === count) return keptTexts[slot];
  }
  return keep(slot, bytes, view, start, end);
}

function keep(slot: number, bytes: Buffer, view: DataView, start: number, end: number): string {
  const text = bytes.toString('utf8', start, end);
  if (end - start > LONGEST_KEPT) return text;
  const words: number[] = [];
  for (let at = start - 4; at < end - 4; at += 4) words.push(view.getInt32(at, true));
  keptWords[slot] = Int32Array.of(...words, view.getInt32(end - 4, true), end - start);
  keptTexts[slot] = text;
  return text;
}

/** Where a field of an unknown code ends, or what is wrong with it. */
function pastUnknown(bytes: Buffer, at: number, end: number): number | string {
  const reader = new Unmarshaller(bytes, at, end);
  try {
    reader.value(typeOf('(yv)'));
    return reader.at;
  } catch (error) {
    return `in the header, ${(error as Error).message}`;
  }
}

function faultOf(head: Head): string | undefined {
  const { type } = head;
  if (head.serial === 0) return 'its serial is 0';
  if (type > TYPE.signal) return `its type is ${type}, which D-Bus does not define`;
  if (type === TYPE.reply || type === TYPE.error) {
    if (head.replySerial === undefined) return 'its header lacks the reply serial';
    return type === TYPE.error && head.error === undefined ? "its header lacks the error's name" : undefined;
  }
  if (head.path === undefined || head.member === undefined) return 'its header lacks the path or the member';
  return type === TYPE.signal && head.interface === undefined ? 'its header lacks the interface' : undefined;
}

const ALL_TEXTS = -1;

/** Chooses the fields whose texts `readHeadAt` is to make. */
export function textFields(...names: (keyof Head)[]): number {
  return FIELDS.reduce((set, [name], index) => (names.includes(name) ? set | (2 << index) : set), 0);
}

const [DESTINATION, SENDER] = [6, 7];

/** One party of the whole message at `base`, with none of the checks of `readHead`. It stops at a field that overruns. */
export function partyAt(bytes: Buffer, base: number, party: 'sender' | 'destination'): string | undefined {
  const view = viewOf(bytes);
  const little = bytes[base] === LITTLE_ENDIAN;
  const end = base + FIXED_BYTES + view.getInt32(base + 12, little);
  const wanted = party === 'sender' ? SENDER : DESTINATION;
  for (let at = base + FIXED_BYTES; at + 8 <= end; ) {
    const code = bytes[at];
    if (code === 0 || code >= TYPE_CODES.length) {
      const head = readHead(bytes.subarray(base));
      return typeof head === 'string' ? undefined : head[party];
    }
    const type = TYPE_CODES[code];
    // A field with a string takes 9 bytes besides its text. This is the length of a string that would take as many.
    const length = type === UINT32 ? -1 : type === SIGNATURE ? bytes[at + 4] - 3 : view.getUint32(at + 4, little);
    if (length >= end - at - 8) return undefined;
    if (code === wanted) return textAt(bytes, view, at + 8, at + 8 + length);
    at += (length + 16) & ~7;
  }
  return undefined;
}

/** A whole message's header, or what is wrong with it. `onField` is told where each field's value lies. */
export function readHead(bytes: Buffer, onField?: OnField): Head | string {
  return readHeadAt(bytes, 0, ALL_TEXTS, onField);
}

/** The same for a message that begins at `base`. Texts that are not among `texts`, from `textFields`, are left empty. */
export function readHeadAt(bytes: Buffer, base: number, texts: number, onField?: OnField): Head | string {
  const view = viewOf(bytes);
  const little = bytes[base] === LITTLE_ENDIAN;
  const end = FIXED_BYTES + view.getUint32(base + 12, little);
  for (let code = 1; code < fields.length; code++) fields[code] = undefined;
  for (let at = FIXED_BYTES; at < end; at = (at + 7) & ~7) {
    const code = bytes[base + at];
    if (code === 0 || code >= TYPE_CODES.length) {
      const past = pastUnknown(bytes.subarray(base), at, end);
      if (typeof past === 'string') return past;
      at = past;
      continue;
    }
    const type = TYPE_CODES[code];
    const start = at + 4;
    if (bytes[base + at + 1] !== 1 || bytes[base + at + 2] !== type)
      return `the header's ${FIELDS[code - 1][0]} has the wrong type`;
    const first = start + (type === SIGNATURE ? 1 : 4);
    const number = first > end ? 0 : type === SIGNATURE ? bytes[base + start] : view.getUint32(base + start, little);
    at = type === UINT32 ? first : first + number + 1;
    if (at > end) return `the header ends within its ${FIELDS[code - 1][0]}`;
    if (type === UINT32) fields[code] = number;
    else fields[code] = texts & (1 << code) ? textAt(bytes, view, base + first, base + at - 1) : '';
    onField?.(FIELDS[code - 1][0], start, at);
  }
  const head = {
    little,
    type: bytes[base + 1],
    flags: bytes[base + 2],
    serial: view.getUint32(base + 8, little),
    path: fields[1],
    interface: fields[2],
    member: fields[3],
    error: fields[4],
    replySerial: fields[5],
    destination: fields[6],
    sender: fields[7],
    signature: fields[8],
    fds: fields[9],
  } as Head;
  return faultOf(head) ?? head;
}
