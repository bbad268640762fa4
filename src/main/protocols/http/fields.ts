import { type Field, fieldOf, numberText, type RecordValue, textValue, type Value } from '../../codec/value/value.js';
import { InspectorError } from '../../platform/failure.js';
import { TOKEN } from './head.js';

/** Credentials whose names do not say so everywhere. The usual ones are known by name. */
const SECRET_HEADER =
  /^(?:(?:proxy-)?authorization|(?:set-)?cookie2?|x-registry-(?:auth|config)|x-[\w-]*signature[\w-]*)$/;
const SECRET_PARAMETER = /^(?:key|sig|(?:[\w-]*[_-])?signature|ticket|assertion|client_assertion)$/i;
const HEADER_LINE = /([^\n:]*)(:[ \t]*)?([^\n]*(?:\n[ \t][^\n]*)*)\n/y;

/** A record in which a name that repeats has a list. */
function grouped(pairs: Field[], start: number, end: number): RecordValue {
  const fields = new Map<string, Value>();
  for (const [name, value] of pairs) {
    const earlier = fields.get(name);
    if (earlier?.kind === 'list') {
      earlier.items.push(value);
      earlier.end = value.end;
    } else
      fields.set(
        name,
        earlier ? { kind: 'list', items: [earlier, value], start: earlier.start, end: value.end } : value,
      );
  }
  return { kind: 'record', fields: [...fields], start, end };
}

/** Text that was read as Latin-1, as UTF-8 if it is that. */
export function wireText(latin1: string, start: number): Value {
  const value: Value = /[\x80-\xff]/.test(latin1)
    ? textValue(Buffer.from(latin1, 'latin1'))
    : { kind: 'string', value: latin1 };
  value.start = start;
  value.end = start + latin1.length;
  return value;
}

/** Cookies by name, so that a replay can carry each over. In Set-Cookie all but the first are its attributes. */
function cookiesIn(header: Value, allSecret: boolean): Value {
  if (header.kind !== 'string' || !/^[\w.-]+=[ -~]*$/.test(header.value)) return header;
  let at = Number(header.start);
  const fields = header.value.split('; ').map((pair, index): Field => {
    const mark = pair.indexOf('=');
    const value: Value = mark < 0 ? { kind: 'null' } : wireText(pair.slice(mark + 1), at + mark + 1);
    if (mark >= 0) value[allSecret || index === 0 ? 'secret' : 'fixed'] = true;
    at += pair.length + 2;
    return [mark < 0 ? pair : pair.slice(0, mark), value];
  });
  const distinct = new Set(fields.map(([name]) => name)).size === fields.length;
  return distinct ? { kind: 'record', fields, start: header.start, end: header.end } : header;
}

/** A header's value as it goes on the wire, in Latin-1. */
export function headerText(value: Value, place: string): string {
  if (value.kind !== 'record' || !/cookie$/i.test(place)) return latin1Of(value, place);
  return value.fields
    .map(([name, one]) => (one.kind === 'null' ? name : `${name}=${latin1Of(one, `${place}.${name}`)}`))
    .join('; ');
}

/** The headers or trailers in `text`, which lies at `offset`. Names are in lower case. */
export function readHeaders(text: string, offset: number): RecordValue {
  const pairs: Field[] = [];
  HEADER_LINE.lastIndex = 0;
  for (let line = HEADER_LINE.exec(text); line && !/^\r?\n/.test(line[0]); line = HEADER_LINE.exec(text)) {
    const [, spelled, colon = '', rest] = line;
    const name = spelled.trim().toLowerCase();
    let length = rest.length;
    while (length > 0 && ' \t\r'.includes(rest[length - 1])) length--;
    const value = wireText(rest.slice(0, length), offset + line.index + spelled.length + colon.length);
    if (value.kind === 'string' && rest.includes('\n')) value.value = value.value.replace(/\r?\n[ \t]+/g, ' ');
    if (SECRET_HEADER.test(name)) value.secret = true;
    pairs.push([name, name === 'cookie' || name === 'set-cookie' ? cookiesIn(value, name === 'cookie') : value]);
  }
  return grouped(pairs, offset, offset + text.length);
}

function unescaped(text: string): Value {
  const latin1 = text.replace(/\+|%([\da-f]{2})/gi, (_, hex) =>
    hex ? String.fromCharCode(Number.parseInt(hex, 16)) : ' ',
  );
  return wireText(latin1, 0);
}

/** A query or a form, given as Latin-1. A name with no `=` has null. */
export function readParameters(text: string, offset: number): RecordValue {
  const pairs: Field[] = [];
  // A `code` beside a `state` or a `grant_type` is OAuth's.
  const oauth = /(?:^|&)(?:state|grant_type)=/.test(text);
  for (const { 0: pair, index } of text.matchAll(/[^&]+/g)) {
    const mark = pair.indexOf('=');
    const spelled = unescaped(mark < 0 ? pair : pair.slice(0, mark));
    const name = spelled.kind === 'string' ? spelled.value : pair.split('=')[0];
    const value: Value = mark < 0 ? { kind: 'null' } : unescaped(pair.slice(mark + 1));
    value.start = offset + index + mark + 1;
    value.end = offset + index + pair.length;
    if (SECRET_PARAMETER.test(name) || (name === 'code' && oauth)) value.secret = true;
    pairs.push([name, value]);
  }
  return grouped(pairs, offset, offset + text.length);
}

/** A single value as it goes on the wire, in Latin-1. */
export function latin1Of(value: Value, place: string): string {
  if (value.kind === 'number') return numberText(value);
  if (value.kind === 'bool') return String(value.value);
  if (value.kind === 'bytes') return value.value.toString('latin1');
  if (value.kind !== 'string') throw new InspectorError(`${place} must be text, or a list of texts`);
  return /[^\0-\x7f]/.test(value.value) ? Buffer.from(value.value).toString('latin1') : value.value;
}

/** The fields of a record, with each item of a list under the list's name. */
export function pairsOf(record: Value | undefined, place: string): Field[] {
  if (!record) return [];
  if (record.kind !== 'record') throw new InspectorError(`${place} must be an object of names and texts`);
  return record.fields.flatMap(([name, value]) =>
    value.kind === 'list' ? value.items.map((item): Field => [name, item]) : [[name, value]],
  );
}

export function writeParameters(record: Value, place: string): string {
  const escaped = (value: Value): string =>
    latin1Of(value, `each value of ${place}`).replace(
      /[^\w.~-]/g,
      (char) => `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
    );
  return pairsOf(record, place)
    .map(
      ([name, value]) => escaped({ kind: 'string', value: name }) + (value.kind === 'null' ? '' : `=${escaped(value)}`),
    )
    .join('&');
}

/** A header's text. Repeated ones are joined with commas. */
export function headerIn(message: Value | undefined, name: string): string | undefined {
  const found = fieldOf(fieldOf(message, 'headers'), name);
  const texts = (found?.kind === 'list' ? found.items : [found]).flatMap((one) =>
    one?.kind === 'string' ? one.value : [],
  );
  return texts.length > 0 ? texts.join(', ') : undefined;
}

/** The headers of a message that is being written, in Latin-1. */
export class HeaderList {
  private lines: [lower: string, name: string, text: string][] = [];

  /** A header that is null is left out. `spellings` is an earlier head, whose names keep their letter case. */
  constructor(record: Value | undefined, place: string, spellings?: string) {
    const earlier =
      spellings === undefined
        ? undefined
        : new Map(spellings.match(/^[^\s:]+(?=:)/gm)?.map((name) => [name.toLowerCase(), name]));
    for (const [name, value] of pairsOf(record, place)) {
      if (value.kind === 'null') continue;
      const text = headerText(value, `${place}.${name}`);
      if (!TOKEN.test(name))
        throw new InspectorError(`${place}: ${JSON.stringify(name)} cannot be the name of a header`);
      if (/[\r\n\0]/.test(text)) throw new InspectorError(`${place}.${name} must not hold a line end`);
      this.lines.push([name.toLowerCase(), earlier?.get(name) ?? name, text]);
    }
  }

  get(lower: string): string | undefined {
    return this.lines.findLast(([name]) => name === lower)?.[2];
  }

  /** Gives a header this text in its place, or removes it. */
  set(name: string, text: string | undefined): void {
    const lower = name.toLowerCase();
    const first = this.lines.find(([other]) => other === lower);
    if (first) this.lines = this.lines.filter((line) => line[0] !== lower || (line === first && text !== undefined));
    if (text === undefined) return;
    if (first) first[2] = text;
    else this.lines.push([lower, name, text]);
  }

  /** Adds a header unless it is there. */
  offer(name: string, text: string): void {
    if (this.get(name.toLowerCase()) === undefined) this.lines.push([name.toLowerCase(), name, text]);
  }

  /** With the empty line that ends them. */
  toString(): string {
    let text = '';
    for (const [, name, value] of this.lines) text += `${name}: ${value}\r\n`;
    return `${text}\r\n`;
  }
}
