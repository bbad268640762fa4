import type { Decoded, Parties } from '../../codec/message.js';
import type { StoredFrame } from '../../codec/protocol.js';
import { fromPlain } from '../../codec/value/plain.js';
import type { Field, ListValue, RecordValue, Value } from '../../codec/value/value.js';
import { causeOf } from '../../platform/failure.js';
import { readHead } from './head.js';
import type { Names } from './names.js';
import { typesOf } from './signature.js';
import { Unmarshaller } from './unmarshal.js';
import { BUS, bodyStart, type Head, isUniqueName, TYPE } from './wire.js';

/** What says where a message goes, and so belongs to its value. An answer's follows from its call. */
const ADDRESSING: Readonly<Record<number, readonly (keyof Head)[]>> = {
  [TYPE.call]: ['sender', 'destination', 'path', 'interface'],
  [TYPE.signal]: ['sender', 'path', 'interface'],
  [TYPE.error]: ['error'],
  [TYPE.reply]: [],
};
/** The bus lists these in no particular order. */
const SETS = /^List(Activatable)?Names$/;

/** Whether some bytes are a line of the login, and no message. */
export function isLine(bytes: Buffer): boolean {
  return bytes[3] !== 1;
}

/** A line's command, and what follows it. */
export function wordsOf(line: Buffer): { command: string; data: string } {
  const [command, ...rest] = line.toString('latin1').replace(/^\0/, '').trimEnd().split(' ');
  return { command, data: rest.join(' ') };
}

/** The header of a message that has been framed. */
export function headOf(bytes: Buffer): Head {
  return readHead(bytes) as Head;
}

/** A message's arguments. Throws an `InspectorError`. */
function argsOf(bytes: Buffer, { signature = '' }: Head): ListValue {
  const start = bodyStart(bytes);
  const reader = new Unmarshaller(bytes, start);
  return { kind: 'list', items: typesOf(signature).map((type) => reader.value(type)), start, end: reader.at };
}

/** Those of a message's arguments that are text, each in its place. */
export function textArgs(bytes: Buffer): (string | undefined)[] {
  try {
    return argsOf(bytes, headOf(bytes)).items.map((item) => (item.kind === 'string' ? item.value : undefined));
  } catch {
    return [];
  }
}

function nodesOf(bytes: Buffer): { head: Head; node(name: keyof Head): Value | undefined } {
  const ranges = new Map<string, { start: number; end: number }>([['serial', { start: 8, end: 12 }]]);
  const head = readHead(bytes, (name, start, end) => ranges.set(name, { start, end })) as Head;
  const node = (name: keyof Head): Value | undefined => {
    const value = head[name];
    if (value === undefined) return undefined;
    const node: Value = Object.assign(fromPlain(value), ranges.get(name));
    if (node.kind === 'string' && isUniqueName(node.value)) node.issued = true;
    node.fixed = true;
    return node;
  };
  return { head, node };
}

function recordOf(fields: [string, Value | undefined][]): RecordValue {
  return { kind: 'record', fields: fields.filter((field): field is Field => field[1] !== undefined) };
}

export function headerOf({ bytes }: StoredFrame): RecordValue | undefined {
  if (isLine(bytes)) return undefined;
  const { head, node } = nodesOf(bytes);
  return recordOf([
    ['id', node('serial')],
    ['replyTo', node('replySerial')],
    ['from', node('sender')],
    ['to', node('destination')],
    ['flags', { kind: 'number', value: head.flags, start: 2, end: 3 }],
    ['byteOrder', { kind: 'string', value: head.little ? 'little' : 'big', start: 0, end: 1 }],
    ['fds', node('fds')],
  ]);
}

function partiesOf({ sender, destination }: Head, names: Names): Parties {
  const party = (name: string | undefined): Parties['from'] => {
    const unique = name && (name[0] === ':' || name === BUS ? name : (names.ownerOf(name) ?? name));
    return unique ? { key: unique, title: names.of(unique).join(', ') || unique, isBus: unique === BUS } : undefined;
  };
  return { from: party(sender), to: party(destination) };
}

/** A message's value: where it goes, its signature and its arguments. */
export function decode({ bytes, name, context }: StoredFrame, names: Names): Decoded {
  if (isLine(bytes)) {
    const words = wordsOf(bytes);
    return { value: fromPlain(words), gist: fromPlain(`${words.command} ${words.data}`.trimEnd()) };
  }
  const { head, node } = nodesOf(bytes);
  const [sender, destination] = [head.sender, head.destination].map((each) => each && names.titleOf(each, context));
  const about = { ...(sender && { sender }), ...(destination && { destination }) };
  const parties = (): Parties => partiesOf(head, names);
  let args: ListValue;
  try {
    args = argsOf(bytes, head);
  } catch (error) {
    return { about, parties, decodeError: causeOf(error) };
  }
  const [first] = args.items;
  if (head.sender === BUS && SETS.test(name) && first?.kind === 'list') first.unordered = true;
  const value = recordOf([
    ...ADDRESSING[head.type].map((field): [string, Value | undefined] => [field, node(field)]),
    ['signature', node('signature') ?? { kind: 'string', value: '', fixed: true }],
    ['args', args],
  ]);
  const course = [sender, destination && head.type === TYPE.call && `to ${destination}`, head.path, head.error];
  const [headline, footnote] = [head.error?.split('.').at(-1), course.filter(Boolean).join(' ')];
  return {
    value,
    gist: args,
    headline,
    footnote,
    about,
    parties,
    surplus: bytes.length - Number(args.end) || undefined,
  };
}
