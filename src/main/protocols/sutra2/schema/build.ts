import type { SchemaSource } from '../../../../common/words.js';
import { isKeyword, parseTypeAmong } from '../../../codec/typed-wire/parse-type.js';
import { composite, reachable, WireType } from '../../../codec/typed-wire/wire-type.js';
import { causeOf } from '../../../platform/failure.js';
import { addTo } from '../../../platform/groups.js';
import { DEFINED_KINDS } from '../gob/definitions.js';
import { builtInOf } from '../gob/encode.js';
import { type Block, type Entry, mistake } from './entries.js';
import type { Member, PayloadType, Sutra2Schema } from './model.js';

/** A schema's `bool` is a byte that holds 0 or 1. */
export const SCHEMA_BOOL: WireType = new WireType('byte', 'bool');

const NAME = /^[\p{L}_][\p{L}\p{N}_]*$/u;

function entryOf(block: Block, keyword: string): Entry | undefined {
  return block.get(keyword) ?? [...block].find(([key]) => key.toLowerCase() === keyword)?.[1];
}

function blockOf(entry: Entry, name: string): Block {
  if (entry.content instanceof Map) return entry.content;
  throw mistake(entry, `${name} must be a block: ${name} { … }`);
}

function textOf(entry: Entry, what: string): string {
  if (typeof entry.content === 'string' && entry.content !== '') return entry.content;
  throw mistake(entry, entry.content === '' ? `${what} is empty` : `${what} must be a single value`);
}

/** The named blocks under a keyword, sorted by their bytes: this order gives every number on the wire. */
function sortedUnder(block: Block, keyword: string): { name: string; block: Block; entry: Entry }[] {
  const group = entryOf(block, keyword);
  return Array.from(group ? blockOf(group, keyword) : [], ([name, entry]) => {
    if (!NAME.test(name)) throw mistake(entry, `"${name}" cannot be a name: use letters, digits and _`);
    return { name, block: blockOf(entry, name), entry, bytes: Buffer.from(name) };
  }).sort((a, b) => a.bytes.compare(b.bytes));
}

class SchemaBuilder {
  readonly types: Map<string, WireType> = new Map();
  readonly members: (Member & { name: string })[] = [];
  readonly names: Map<string, Member[]> = new Map();
  /** The declared types, and a stand-in for each type from another Go package. */
  private readonly known: Map<string, WireType> = new Map();
  private readonly payloads: Map<WireType, PayloadType> = new Map();

  declareTypes(top: Block): void {
    const declared = sortedUnder(top, 'types');
    for (const { name, entry } of declared) {
      if (isKeyword(name)) throw mistake(entry, `${name} is built in, and cannot name a type`);
      this.types.set(name, new WireType('struct', name));
    }
    for (const [name, type] of this.types) this.known.set(name, type);
    for (const { name, block } of declared) {
      (this.types.get(name) as WireType).fields = sortedUnder(block, 'fields').map((field) => ({
        name: field.name,
        type: this.typeIn(field.block, field.entry, `field ${name}.${field.name}`),
      }));
    }
  }

  declareObject(objectName: string, object: number, body: Block): void {
    const add = (
      entry: Entry,
      aliases: string[],
      kind: Member['kind'],
      payload?: PayloadType,
      reply?: PayloadType,
    ): void => {
      const member = { opcode: this.members.length + 1, name: aliases[0], kind, object, payload, reply };
      if (this.members.push(member) > 0xffff) throw mistake(entry, 'there are more than 65,535 opcodes');
      for (const name of aliases.flatMap((alias) => [alias, `${objectName}.${alias}`])) {
        addTo(this.names, name, member);
      }
    };
    for (const { name, block, entry } of sortedUnder(body, 'requests')) {
      const [input, output] = ['In', 'Out'].map((suffix) => this.listed(block, objectName + name, suffix));
      add(entry, [name], 'request', input, output);
    }
    for (const { name, block, entry } of sortedUnder(body, 'events')) {
      add(entry, [name], 'event', this.listed(block, objectName + name, 'Args'));
    }
    for (const { name, block, entry } of sortedUnder(body, 'properties')) {
      const value = this.payload(this.typeIn(block, entry, `property ${name}`));
      add(entry, [`Get${name}`, `${name}.Get`], 'request', undefined, value);
      if (/^(1|true|yes|on)$/i.test(String(entryOf(block, 'read_only')?.content))) continue;
      add(entry, [`Set${name}`, `${name}.Set`], 'request', value);
      add(entry, [`${name}Changed`, `${name}.Changed`], 'event', value);
    }
  }

  private typeIn(block: Block, owner: Entry, what: string): WireType {
    const entry = entryOf(block, 'type');
    if (!entry) throw mistake(owner, `${what} has no type`);
    return this.type(entry, `the type of ${what}`);
  }

  private type(entry: Entry, what: string): WireType {
    const text = textOf(entry, what).replaceAll('interface{}', 'any');
    if (text === 'bool') return SCHEMA_BOOL;
    for (const word of text.split(/[^\w.]+/)) {
      if (/^\w+\.\w+$/.test(word) && !this.known.has(word)) this.known.set(word, new WireType('any', word));
    }
    try {
      const type = parseTypeAmong(text, this.known);
      // Declared structs are checked field by field, as they are read.
      const parts = new Set([type]);
      for (const part of parts) {
        if (!builtInOf(part) && !DEFINED_KINDS.includes(part.kind)) throw new Error(`gob has no ${part.kind} types`);
        if (!this.types.has(part.name)) for (const inner of part.parts) parts.add(inner);
      }
      return type;
    } catch (error) {
      throw mistake(entry, `${what}: ${causeOf(error)}`);
    }
  }

  /** No types give no payload, one gives itself, and several give a struct of `Arg0`, `Arg1` and so on. */
  private listed(block: Block, owner: string, suffix: string): PayloadType | undefined {
    const keyword = suffix.toLowerCase();
    const entry = entryOf(block, keyword);
    if (!entry || entry.content === '') return undefined;
    const types = (Array.isArray(entry.content) ? entry.content : [entry]).map((item) => this.type(item, keyword));
    if (types.length < 2) return types[0] && this.payload(types[0]);
    const fields = types.map((type, index) => ({ name: `Arg${index}`, type }));
    return this.payload(composite('struct', { fields }, owner + suffix));
  }

  private payload(type: WireType): PayloadType {
    let open: boolean | undefined;
    const payload = this.payloads.get(type) ?? {
      name: goName(type),
      get type(): WireType | undefined {
        open ??= [...reachable(type)].some((part) => part.kind === 'any' && part.name !== '');
        return open ? undefined : type;
      },
    };
    this.payloads.set(type, payload);
    return payload;
  }
}

/** A payload type's name as Go prints it. */
export function goName(type: WireType): string {
  return type.name || type.label.replace(/\bbyte\b/g, 'uint8');
}

/** Numbers a schema's objects and opcodes, and resolves its types. */
export function buildSchema(top: Block, source: SchemaSource): Sutra2Schema {
  const id = entryOf(top, 'id');
  if (!id) throw mistake({ file: source.name, line: 1 }, 'the service has no name: begin with id = dev.example.name');
  const name = textOf(id, 'id');
  if (/\s[#;]/.test(name)) throw mistake(id, `the id would be "${name}": a comment must be on a line of its own`);
  const builder = new SchemaBuilder();
  builder.declareTypes(top);
  const objects = sortedUnder(top, 'objects');
  for (const [index, { name, block }] of objects.entries()) builder.declareObject(name, index, block);
  const { types, members, names } = builder;
  for (const member of members) {
    const namesakes = names.get(member.name) ?? [];
    if (namesakes[0].object !== namesakes.at(-1)?.object) member.name = `${objects[member.object].name}.${member.name}`;
  }
  return {
    protocol: 'sutra2',
    name,
    source,
    objects: objects.map(({ name }) => name),
    types,
    members,
    names,
  };
}
