import { PAYLOAD_FORMATS } from '../../codec/payloads/formats.js';
import { parseHex } from '../../codec/value/hex.js';
import { writeJson } from '../../codec/value/json-write.js';
import { parseValue } from '../../codec/value/typed-text.js';
import { fieldOf, narrowInteger, type Value } from '../../codec/value/value.js';
import { InspectorError } from '../../platform/failure.js';
import { MAX_TEXT_FILE } from '../../platform/limits.js';
import { didYouMean } from '../../platform/suggest.js';
import { at, Mistake } from '../../yaml/mistake.js';
import { type PlacedMistake, readYaml } from '../../yaml/read-yaml.js';
import type { YamlDocument } from '../../yaml/yaml-document.js';
import { ALWAYS, Conditions } from './conditions.js';
import { type Definition, type Entry, type Framing, type HeaderField, isAnswer } from './definition.js';
import { largestOf } from './header.js';
import {
  DEFINITION_VERSION,
  ENTRY_KEYS,
  ENTRY_KINDS,
  FILE_KEYS,
  FRAMING_KEYS,
  HEADER_FIELD_KEYS,
  HEADER_TYPES,
  NAME_PATTERN,
  PLAIN_FRAMINGS,
} from './keys.js';

const MAX_HEADER_FIELDS = 64;
const MAX_ENTRIES = 1000;
const MAX_DELIMITER = 64;

/** A mistake in a definition, with its place. */
class DefinitionError extends InspectorError {
  constructor(
    file: string,
    readonly mistake: PlacedMistake,
  ) {
    super(`cannot use protocol ${file}, line ${mistake.line}, column ${mistake.column}: ${mistake.reason}`);
  }
}

function oneOf<Word extends string>(document: YamlDocument, node: Value, key: string, words: readonly Word[]): Word {
  const text = document.textOf(node, key).trim();
  const word = words.find((candidate) => candidate === text.toLowerCase());
  if (word) return word;
  throw new Mistake(`${key} cannot be "${text}"${didYouMean(text, words)}; it is one of ${words.join(', ')}`, node);
}

function integerOf(text: string): bigint | undefined {
  return /^(?:\d{1,20}|0x[\da-f]{1,16})$/i.test(text) ? BigInt(text) : undefined;
}

function wholeNumber(document: YamlDocument, node: Value, key: string, most: bigint, signed: boolean = false): bigint {
  const number = integerOf(document.textOf(node, key).replace(signed ? /^[+-]/ : /^\+/, ''));
  if (number !== undefined && number <= most) return number;
  throw new Mistake(`${key} must be a whole number from 0 to ${most}`, node);
}

function listOf(node: Value | undefined): Value[] {
  if (!node || node.kind === 'null') return [];
  return node.kind === 'list' ? node.items : [node];
}

function headerOf(document: YamlDocument, node: Value | undefined): HeaderField[] {
  if (!node || node.kind === 'null') return [];
  if (node.kind !== 'record') throw new Mistake('header must be a mapping, with lines such as "length: u32be"', node);
  if (node.fields.length > MAX_HEADER_FIELDS)
    throw new Mistake(`a header has at most ${MAX_HEADER_FIELDS} fields`, node);
  return node.fields.map((member, index) => {
    const [name, spec] = member;
    if (node.fields.findIndex(([other]) => other === name) < index)
      throw new Mistake(`${name} is given twice`, document.keyOf(member));
    const keys = spec.kind === 'record' ? document.members(spec, name, Object.keys(HEADER_FIELD_KEYS)) : { type: spec };
    if (!keys.type) throw new Mistake(`${name} needs a type, such as u32be`, spec);
    const type = oneOf(document, keys.type, `the type of ${name}`, HEADER_TYPES);
    const width = type === 'varint' ? 0 : Number.parseInt(type.slice(1), 10) / 8;
    const field = { name, type, width, littleEndian: type.endsWith('le') };
    const always = keys.always && wholeNumber(document, keys.always, 'always', largestOf(field));
    return { ...field, always: always === undefined ? undefined : narrowInteger(always) };
  });
}

function delimiterOf(document: YamlDocument, node: Value): Buffer {
  const hex = fieldOf(node, '$hex');
  if (node.kind === 'number') throw new Mistake('delimiter is text in double quotes, or bytes as { $hex: c0 }', node);
  const text = document.textOf(hex ?? node, 'delimiter');
  if (/^(?:\\(?:[0nrt]|x..|u....))+$/.test(text))
    throw new Mistake(`an escape such as ${text} counts only in double quotes`, node);
  if (!hex && /\\x[89a-f]/i.test(document.text.slice(node.start, node.end)))
    throw new Mistake('to YAML, \\x80 and above are letters of two bytes: write bytes as { $hex: c0 }', node);
  const delimiter = hex ? at(hex, () => parseHex(text)) : Buffer.from(text);
  if (delimiter.length > 0 && delimiter.length <= MAX_DELIMITER) return delimiter;
  throw new Mistake(`a delimiter has from 1 to ${MAX_DELIMITER} bytes`, node);
}

function framingOf(document: YamlDocument, node: Value, header: HeaderField[], payload: string): Framing {
  if (node.kind !== 'record') {
    if (node.kind === 'string' && /^(?:length|delimiter)\b/i.test(node.value))
      throw new Mistake('this framing is a mapping, such as { length: FIELD } or { delimiter: "\\0" }', node);
    const kind = oneOf(document, node, 'framing', PLAIN_FRAMINGS);
    if (kind === 'headers' && header.length > 0)
      throw new Mistake('headers means Content-Length lines; for a header of numbers use { length: FIELD }', node);
    if (kind === 'values' && !PAYLOAD_FORMATS.get(payload)?.endFinder)
      throw new Mistake(`a payload of ${payload} does not show its own end, so it needs another framing`, node);
    return { kind };
  }
  const { delimiter, length, plus, minus } = document.members(node, 'framing', Object.keys(FRAMING_KEYS));
  if (delimiter && !(length ?? plus ?? minus))
    return { kind: 'delimiter', delimiter: delimiterOf(document, delimiter) };
  if (delimiter || !length) throw new Mistake('framing takes either delimiter, or length with plus or minus', node);
  const name = document.textOf(length, 'length').replace(/^header\./, '');
  const names = header.map((field) => field.name);
  const field = names.indexOf(name);
  if (field < 0) {
    const advice = didYouMean(name, names) || `; declare it under header, as in "${name}: u32be"`;
    throw new Mistake(`the header has no field "${name}"${advice}`, length);
  }
  // People say of a length that counts the header both "the payload plus 4" and "the field plus -4".
  const more = plus ? wholeNumber(document, plus, 'plus', 65535n, true) : 0n;
  return { kind: 'length', field, excess: Number(more - (minus ? wholeNumber(document, minus, 'minus', 65535n) : 0n)) };
}

function namesOf(document: YamlDocument, node: Value | undefined): Map<string, string> {
  const names = new Map<string, string>();
  if (!node || node.kind === 'null') return names;
  if (node.kind !== 'record') throw new Mistake('names must be a mapping such as { 1: Add, 2: Remove }', node);
  const taken = new Set<string>();
  for (const field of node.fields) {
    const number = integerOf(field[0].replace(/^-/, ''));
    if (number === undefined)
      throw new Mistake(
        `names goes from numbers to names, as in { 1: Add }, and "${field[0]}" is no number`,
        document.keyOf(field),
      );
    const digits = String(field[0].startsWith('-') ? -number : number);
    const name = document.textOf(field[1], `the name of ${field[0]}`);
    if (names.has(digits) || taken.has(name))
      throw new Mistake(`${names.has(digits) ? field[0] : name} is given twice`, document.keyOf(field));
    names.set(digits, name);
    taken.add(name);
  }
  return names;
}

function entryOf(document: YamlDocument, node: Value, conditions: Conditions, payload: string): Entry {
  const keys = document.members(node, 'an entry of messages', Object.keys(ENTRY_KEYS));
  if (!keys.kind) throw new Mistake(`this entry needs a kind: one of ${ENTRY_KINDS.join(', ')}`, node);
  const kind = oneOf(document, keys.kind, 'kind', ENTRY_KINDS);
  if (keys.more && !isAnswer({ kind })) throw new Mistake('more belongs to a reply or an error', keys.more);
  if (keys.unhandled && kind !== 'error') throw new Mistake('unhandled belongs to an error', keys.unhandled);
  if (keys.type && payload !== 'protobuf') throw new Mistake('type belongs to a payload of protobuf', keys.type);
  // Through JSON, so that `$hex` is read and the places in this file are not taken for places in a message.
  const data = (given: Value | undefined): Value | undefined => given && at(given, () => parseValue(writeJson(given)));
  return {
    when: keys.when ? conditions.condition(keys.when, 'when') : ALWAYS,
    kind,
    name: keys.name && conditions.field(keys.name, 'name'),
    id: keys.id && conditions.field(keys.id, 'id'),
    subject: keys.subject && conditions.field(keys.subject, 'subject'),
    more: keys.more && conditions.condition(keys.more, 'more'),
    content: keys.content && conditions.withinValue(keys.content, 'content'),
    counter: keys.counter && conditions.withinValue(keys.counter, 'counter'),
    template: data(keys.template),
    unhandled: data(keys.unhandled),
    type: keys.type && document.textOf(keys.type, 'type'),
  };
}

function entriesOf(document: YamlDocument, node: Value, conditions: Conditions, payload: string): Entry[] {
  if (node.kind !== 'list' || node.items.length === 0 || node.items.length > MAX_ENTRIES)
    throw new Mistake(`messages must be a list of 1 to ${MAX_ENTRIES} entries, such as "- { kind: event }"`, node);
  const entries = node.items.map((item) => entryOf(document, item, conditions, payload));
  const hidden = node.items[entries.findIndex(({ when }) => when === ALWAYS) + 1 || entries.length];
  if (hidden) throw new Mistake('this entry is never reached, since the one before it has no when', hidden);
  const hasId = (answer: boolean): boolean =>
    entries.some((entry) => entry.id && (answer ? isAnswer(entry) : entry.kind === 'request'));
  const lacking = entries.findIndex((entry) => isAnswer(entry) && entry.id && !hasId(false));
  if (lacking >= 0) throw new Mistake('this answer has an id, but no request has one', node.items[lacking]);
  return entries;
}

function definitionOf(document: YamlDocument): Definition {
  const { root } = document;
  if (root.kind === 'null') throw new Mistake('it is empty', root);
  const version = fieldOf(root, 'version');
  const number = version && wholeNumber(document, version, 'version', 2n ** 31n);
  if (version && number !== BigInt(DEFINITION_VERSION))
    throw new Mistake(`it is of version ${number}, and this program reads version ${DEFINITION_VERSION}`, version);
  if (fieldOf(root, 'rules')) throw new Mistake('it is a rules file, not the definition of a protocol', root);
  const keys = document.members(root, 'a definition', Object.keys(FILE_KEYS));
  const needed = (key: string): Value => {
    const node = keys[key];
    if (!node) throw new Mistake(`${key} is missing: a definition needs name, framing, payload and messages`, root);
    return node;
  };
  const name = document.textOf(needed('name'), 'name');
  if (!NAME_PATTERN.test(name))
    throw new Mistake(
      'name must be one word of a to z, digits and hyphens, such as my-shop; title takes any text',
      needed('name'),
    );
  const header = headerOf(document, keys.header);
  const payload = oneOf(document, needed('payload'), 'payload', [...PAYLOAD_FORMATS.keys()]);
  const conditions = new Conditions(
    document,
    header.map((field) => field.name),
  );
  return {
    name,
    title: keys.title ? document.textOf(keys.title, 'title') : name,
    header,
    framing: framingOf(document, needed('framing'), header, payload),
    payload,
    names: namesOf(document, keys.names),
    entries: entriesOf(document, needed('messages'), conditions, payload),
    volatile: listOf(keys.volatile).map((node) => conditions.pattern(node, 'volatile')),
    dangerous: listOf(keys.dangerous).map((node) => document.textOf(node, 'dangerous')),
    first: keys.first && document.textOf(keys.first, 'first'),
    detect: keys.detect && conditions.condition(keys.detect, 'detect'),
  };
}

/** Reads and checks a definition. Throws an `InspectorError` with `file`, line and column. */
export function parseDefinition(text: string, file: string): Definition {
  if (text.length > MAX_TEXT_FILE)
    throw new InspectorError(`cannot use protocol ${file}: it is larger than the limit of 16 MiB`);
  return readYaml(text, definitionOf, (mistake) => new DefinitionError(file, mistake));
}
