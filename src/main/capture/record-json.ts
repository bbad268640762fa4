import { type Descriptor, KINDS, type Party, type SchemaSource, type Side, SOCKET_TYPES } from '../../common/words.js';
import { parseHex } from '../codec/value/hex.js';
import { InspectorError } from '../platform/failure.js';
import { type Anchor, spanOf } from './anchor.js';
import type { Aside } from './interventions.js';
import { type CaptureRecord, type Cut, FORMAT_VERSION } from './records.js';

/** A capture written by a later release. */
export class NewerFormat extends InspectorError {}

/** A record as one JSON object. A read has no `type`, which is the form that recordings have. */
export function recordToJson(record: CaptureRecord): string {
  if (record.type === 'read') {
    return `{"conn":${record.conn},"from":"${record.from}","t":${record.t},"hex":"${record.bytes.toString('hex')}"}`;
  }
  return JSON.stringify(record.type === 'start' ? { ...record, version: FORMAT_VERSION } : record);
}

/** The members of a JSON object, whatever the case of their names, each checked as it is read. */
class Members {
  constructor(private readonly data: Record<string, unknown>) {}

  static of(data: unknown, what: string): Members {
    if (typeof data !== 'object' || data === null || Array.isArray(data))
      throw new InspectorError(`${what} is not a JSON object`);
    return new Members(data as Record<string, unknown>);
  }

  get(name: string): unknown {
    const exact = this.data[name];
    if (exact !== undefined) return exact ?? undefined;
    const key = Object.keys(this.data).find((candidate) => candidate.toLowerCase() === name.toLowerCase());
    return key === undefined ? undefined : (this.data[key] ?? undefined);
  }

  private wrong(name: string, wanted: string): never {
    const found = JSON.stringify(this.get(name))?.slice(0, 40);
    throw new InspectorError(
      found === undefined ? `"${name}" is missing` : `"${name}" must be ${wanted}, not ${found}`,
    );
  }

  optional<T>(name: string, read: (name: string) => T): T | undefined {
    return this.get(name) === undefined ? undefined : read.call(this, name);
  }

  text(name: string): string {
    const value = this.get(name);
    return typeof value === 'string' ? value : this.wrong(name, 'a string');
  }

  number(name: string): number {
    const value = this.get(name);
    const number = typeof value === 'string' && value.trim() !== '' ? Number(value) : value;
    return typeof number === 'number' && Math.abs(number) < 2 ** 53 ? number : this.wrong(name, 'a number');
  }

  ordinal(name: string): number {
    const value = this.number(name);
    return Number.isInteger(value) && value >= 1 && value < 2 ** 32 ? value : this.wrong(name, 'a whole number from 1');
  }

  choice<T extends string>(name: string, choices: readonly T[]): T {
    const value = this.text(name).trim().toLowerCase();
    return (
      choices.find((choice) => choice === value) ??
      this.wrong(name, choices.map((choice) => `"${choice}"`).join(' or '))
    );
  }

  side(): Side {
    return this.choice('from', ['client', 'server']);
  }

  party(name: string): Party {
    const party = Members.of(this.get(name), `"${name}"`);
    const [address, program, label] = ['address', 'program', 'label'].map((key) => party.optional(key, party.text));
    return {
      address,
      pid: party.optional('pid', party.number),
      uid: party.optional('uid', party.number),
      program,
      label,
    };
  }

  descriptors(name: string): Descriptor[] {
    const list = this.get(name);
    if (!Array.isArray(list)) this.wrong(name, 'a list such as [{"kind": "pipe"}]');
    return list.map((item) => {
      const is = Members.of(item, 'a descriptor');
      return { kind: is.text('kind'), path: is.optional('path', is.text) };
    });
  }

  aside(name: string): Aside {
    const is = Members.of(this.get(name), `"${name}"`);
    const [problem, header, value] = ['problem', 'header', 'value'].map((key) => is.optional(key, is.text));
    const frame = {
      kind: is.choice('kind', KINDS),
      name: is.text('name'),
      code: is.number('code'),
      context: is.number('context'),
    };
    return {
      protocol: is.text('protocol'),
      ...frame,
      hex: parseHex(is.text('hex')).toString('hex'),
      problem,
      descriptors: is.optional('descriptors', is.descriptors),
      header,
      value,
    };
  }

  anchor(name: string): Anchor {
    const text = this.text(name);
    if (!spanOf(text)) throw new InspectorError(`"${name}" is not a place such as 1:server:120+34`);
    return text;
  }

  cut(name: string): Cut {
    const is = Members.of(this.get(name), `"${name}"`);
    return { t: is.number('t'), before: is.number('before'), carried: is.number('carried') };
  }

  schema(): SchemaSource {
    const schema = Members.of(this.get('schema'), '"schema"');
    return { name: schema.text('name'), text: schema.optional('text', schema.text) };
  }
}

/**
 * Checks one stored record. `t` stands in when it has no time of its own. Returns undefined for a kind of record
 * that this release does not know; throws an `InspectorError` that names the member at fault.
 */
export function recordFromJson(data: unknown, t: number): CaptureRecord | undefined {
  const is = Members.of(data, 'it');
  const type = is.optional('type', is.text)?.toLowerCase() ?? 'read';
  const text = (name: string): string | undefined => is.optional(name, is.text);
  const when = (): { t: number; conn: number } => ({ t: is.optional('t', is.number) ?? t, conn: is.ordinal('conn') });
  if (is.get('hex') === undefined && is.get('protocol') !== undefined && is.get('n') !== undefined)
    throw new InspectorError('it is a message as --json prints it, not a read; "sutra convert" writes a capture');
  switch (type) {
    case 'read':
      return { type, ...when(), from: is.side(), bytes: parseHex(is.text('hex')) };
    case 'start': {
      const version = is.number('version');
      if (version <= FORMAT_VERSION) {
        const cut = is.optional('cut', is.cut);
        return { type, epochMs: Math.max(0, is.number('epochMs')), ...(cut && { cut }) };
      }
      throw new NewerFormat(
        `it has format version ${version}, and this release reads up to ${FORMAT_VERSION}; update Sutra Inspector`,
      );
    }
    case 'source':
      return {
        type,
        source: is.ordinal('source'),
        name: is.text('name'),
        way: is.text('way'),
        address: text('address'),
        protocol: text('protocol'),
      };
    case 'schema':
      return { type, source: is.optional('source', is.ordinal), schema: is.schema() };
    case 'definition':
      return { type, source: is.optional('source', is.ordinal), text: is.text('text') };
    case 'open': {
      const [client, server] = ['client', 'server'].map((side) => is.optional(side, is.party));
      return {
        type,
        ...when(),
        source: is.optional('source', is.ordinal) ?? 1,
        client,
        server,
        protocol: text('protocol'),
        socket: is.optional('socket', (name) => is.choice(name, SOCKET_TYPES)),
      };
    }
    case 'descriptors':
      return { type, ...when(), from: is.side(), descriptors: is.descriptors('descriptors') };
    case 'end':
      return { type, ...when(), from: is.side() };
    case 'close':
      return { type, ...when(), reason: text('reason') };
    case 'stderr':
      return { type, ...when(), text: is.text('text') };
    case 'exit': {
      const signal = text('signal');
      const status = signal === undefined ? is.number('status') : undefined;
      return { type, ...when(), status, signal, stopped: is.get('stopped') === true || undefined };
    }
    case 'gap':
      return {
        type,
        ...when(),
        from: is.side(),
        missing: is.optional('missing', is.ordinal),
        reason: is.text('reason'),
      };
    case 'intervention': {
      const [index, cause, request] = ['index', 'cause', 'request'].map((key) => is.optional(key, is.number));
      return {
        type,
        ...when(),
        from: is.side(),
        action: is.text('action'),
        waitedMs: is.optional('waitedMs', is.number),
        index,
        cause,
        request,
        aside: is.optional('aside', is.aside),
      };
    }
    case 'notice':
      return {
        type,
        source: is.optional('source', is.ordinal),
        level: is.choice('level', ['info', 'warning', 'error']),
        text: is.text('text'),
      };
    case 'note':
      return {
        type,
        n: is.ordinal('n'),
        bytes: is.optional('bytes', is.anchor),
        text: is.text('text'),
        marked: is.get('marked') === true,
      };
    default:
      return undefined;
  }
}
