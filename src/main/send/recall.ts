import type { Outgoing } from '../../common/composing.js';
import type { Draft, Message } from '../codec/message.js';
import { isSecretArgument, secretsInCommand } from '../codec/value/command-secrets.js';
import { writeJson } from '../codec/value/json-write.js';
import { covers, rewrite } from '../codec/value/path.js';
import { secretsWithin } from '../codec/value/secrets.js';
import { sameValue, type Value } from '../codec/value/value.js';
import { printable } from '../platform/printable.js';
import { type ShellPiece, shellPieces } from '../platform/shell-line.js';
import type { ClientHistory } from './client-history.js';
import { headerOf, numberOf } from './outgoing.js';

/** Whether two messages say the same, ids and clocks aside. */
function sayTheSame(a: Message, b: Message | undefined): boolean {
  const { volatile } = a.protocol.traits;
  const steady = (value: Value): Value =>
    rewrite(value, (_, path) => (volatile.some((pattern) => covers(pattern, path)) ? { kind: 'null' } : undefined));
  const [left, right] = [a.decoded.value, b?.decoded.value];
  return left !== undefined && right !== undefined && sameValue(steady(left), steady(right));
}

/** The simplest text from which a client would make this value again: its content alone, and types only if needed. */
function jsonFor(message: Message, value: Value, draft: Draft, history: ClientHistory): string {
  const { gist, type } = message.decoded;
  if (gist && sayTheSame(message, history.attempt({ ...draft, value: gist }))) {
    return writeJson(gist, { indent: 2, types: true });
  }
  // What the name spells out, as `GET /lamp` does a method and a path, should not have to be edited twice.
  const words = draft.name.split(' ');
  if (value.kind === 'record' && words.length > 1) {
    const fields = value.fields.filter(([, field]) => field.kind !== 'string' || !words.includes(field.value));
    if (sayTheSame(message, history.attempt({ ...draft, value: { ...value, fields } })))
      return writeJson({ ...value, fields }, { indent: 2, types: true });
  }
  const { templates } = history.codec().vocabulary();
  const declared =
    type !== undefined && templates.some(({ name, shape }) => name === draft.name && shape?.type === type);
  return writeJson(declared ? { ...value, stated: undefined } : value, { indent: 2, types: true });
}

/** What would send a recorded message again, on any connection and with no capture at hand. */
export function outgoingOf(message: Message, history: ClientHistory): Outgoing {
  const { value, payload, surplus } = message.decoded;
  const kind = message.kind === 'event' ? 'event' : 'request';
  const named = history.attempt({ kind, name: message.name, payload: Buffer.alloc(0) }) || !message.protocol.codeField;
  const name = named ? message.name : numberOf(message);
  const content =
    value && !(surplus && payload)
      ? { json: jsonFor(message, value, { kind, name, value }, history) }
      : { hex: (payload ?? message.bytes).toString('hex') };
  // The header fields that were its sender's own choice are those that the message itself would lend to a repeat.
  const draft: Draft = { kind, name, value, payload };
  const [own, usual] = [{ ...draft, original: message }, draft].map((tried) => headerOf(history.attempt(tried)));
  const chosen = Object.entries(own).filter(([field, text]) => field in usual && usual[field] !== text);
  return {
    name,
    notify: (kind === 'event' && name !== '') || undefined,
    ...content,
    header: chosen.length > 0 ? Object.fromEntries(chosen) : undefined,
  };
}

/** The secrets of a word, which the word before it may show to be a secret, or the hex of a payload. */
function secretsOf(text: string, before: string | undefined, call: string | undefined): (readonly [number, number])[] {
  if (isSecretArgument(text, before)) return [[0, text.length]];
  if (before === '-c') return secretsInCommand(text);
  if (before !== '--hex') return secretsWithin(text, call);
  return secretsWithin(Buffer.from(text, 'hex').toString('latin1')).map(([start, end]) => [start * 2, end * 2]);
}

/** Words as a line for a shell. Unless revealed, each secret is a variable that the shell insists on. */
export function shellLine(words: string[], reveal: boolean = false, call?: string): string {
  const concealed = (text: string, index: number): ShellPiece[] => {
    const pieces: ShellPiece[] = [];
    let at = 0;
    for (const [start, end] of reveal ? [] : secretsOf(text, words[index - 1], call)) {
      pieces.push(text.slice(at, start), undefined);
      at = end;
    }
    return [...pieces, text.slice(at)];
  };
  return shellPieces(words.map(concealed));
}

/** The `sutra send` line for a message, to an address or to the server that some words start. */
export function commandLine(
  { name, notify, json, hex, header = {}, reveal }: Outgoing & { reveal?: boolean },
  {
    to,
    protocol,
    schema,
    options = {},
  }: { to: string | string[]; protocol?: string; schema?: string; options?: object },
): string {
  const pairs = (flag: string, values: object): string[] =>
    Object.entries(values).flatMap(([key, value]) => [flag, `${key}=${value}`]);
  const flags = [
    ...(protocol ? ['--protocol', protocol] : []),
    ...(schema ? ['--schema', schema] : []),
    ...(hex === undefined ? [] : ['--hex', hex.replace(/\s+/g, '')]),
    ...(notify ? ['--notify'] : []),
    ...pairs('--header', header),
    ...pairs('--set', options),
  ];
  // A line end in valid JSON is only ever white space, and a control character in it can be written as an escape.
  const value = json?.trim() ? [printable(json.trim().replace(/\s*\n\s*/g, ''))] : [];
  const message = [...(name === '' && value.length === 0 ? [] : [name]), ...value];
  const operands = [to, ...message].flat();
  const atAddress = operands.some((operand) => operand.startsWith('-'))
    ? [...flags, '--', ...operands]
    : [...operands, ...flags];
  const words = typeof to === 'string' ? atAddress : ['--stdio', ...message, ...flags, '--', ...to];
  return `sutra send ${shellLine(words, reveal, name)}`;
}
