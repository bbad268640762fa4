import { MAX_NESTING, TOO_DEEP } from '../../../platform/limits.js';
import { type Field, fieldOf, type ListValue, type RecordValue, type Value } from '../../value/value.js';
import { badByte } from '../payload-format.js';
import { readByNumber } from './by-number.js';
import { entryOf, type MessageType, messageTypeOf, type ProtoField, typeNameOf } from './model.js';
import { readScalar, wireOf } from './scalars.js';
import { countItem, splitFields, varintEnd, WIRE, type WireField } from './wire.js';

const ZEROS = Buffer.alloc(8);

/** The declared field that these bytes are. One of another wire type counts as unknown, as in protobuf's own readers. */
export function declaredField(type: MessageType, { number, wire }: WireField): ProtoField | undefined {
  const field = type.fields.get(number);
  if (!field) return undefined;
  return wire === wireOf(field) || (wire === WIRE.length && field.holds === 'list' && !field.group) ? field : undefined;
}

/** The items in one run of a field's bytes: one, or any number if they are packed. */
function itemsOf(field: ProtoField, bytes: Buffer, piece: WireField, depth: number): Value[] {
  const { from, to, start, end } = piece;
  const [type, message, wire] = [typeNameOf(field), messageTypeOf(field), wireOf(field)];
  if (message)
    return [{ ...readMessage(message, bytes, piece.fields ?? splitFields(bytes, from, to), depth), start, end }];
  if (wire === piece.wire) return [{ ...readScalar(field, bytes, from, to), type, start, end }];
  const items: Value[] = [];
  for (let at = from; at < to; ) {
    const next = wire === WIRE.varint ? varintEnd(bytes, at, to) : at + (wire === WIRE.fixed32 ? 4 : 8);
    if (next < 0 || next > to) throw badByte(`the last item of ${field.name} is cut short`, at);
    countItem(at);
    items.push({ ...readScalar(field, bytes, at, next), type, start: at, end: next });
    at = next;
  }
  return items;
}

/** What an entry that leaves out its key or value means. */
function defaultOf(field: ProtoField): Value {
  return messageTypeOf(field) ? { kind: 'record', fields: [] } : readScalar(field, ZEROS, 0, 0);
}

/** A map's entries as a record, unless that would lose something or read as a mark. */
function mapOf(field: ProtoField, entries: ListValue): Value {
  const [keyField, valueField] = entryOf(field);
  const fields: Field[] = [];
  for (const entry of entries.items as RecordValue[]) {
    const key = fieldOf(entry, 'key') ?? defaultOf(keyField);
    const name = key.kind === 'string' || key.kind === 'number' || key.kind === 'bool' ? String(key.value) : undefined;
    if (
      name === undefined ||
      /^\$(?:hex|type)$/.test(name) ||
      entry.fields.some(([each]) => each !== 'key' && each !== 'value')
    )
      return entries;
    fields.push([name, fieldOf(entry, 'value') ?? { ...defaultOf(valueField), start: entry.start, end: entry.end }]);
  }
  const type = `map<${typeNameOf(keyField)}, ${typeNameOf(valueField)}>`;
  return { kind: 'record', fields, type, start: entries.start, end: entries.end };
}

/** A message's fields in the order in which they first come. Absent ones stay absent, and unknown ones go by number. */
export function readMessage(type: MessageType, bytes: Buffer, pieces: WireField[], depth: number): RecordValue {
  const fields: Field[] = [];
  const lists = new Map<ProtoField, Field>();
  let unknown: WireField[] = [];
  const addUnknown = (): void => {
    if (unknown.length === 0) return;
    for (const field of readByNumber(bytes, unknown, depth).fields) fields.push(field);
    unknown = [];
  };
  for (const piece of pieces) {
    const field = declaredField(type, piece);
    if (!field) {
      unknown.push(piece);
      continue;
    }
    addUnknown();
    const inner = depth + (field.holds === 'one' ? 1 : 2);
    if (inner >= MAX_NESTING) throw badByte(TOO_DEEP, piece.start);
    const items = itemsOf(field, bytes, piece, inner);
    const list = lists.get(field)?.[1] as ListValue | undefined;
    if (field.holds === 'one') fields.push([field.name, items[0]]);
    else if (list) {
      for (const item of items) list.items.push(item);
      list.end = piece.end;
    } else {
      const { start, end } = piece;
      fields.push([field.name, { kind: 'list', items, type: `repeated ${typeNameOf(field)}`, start, end }]);
      lists.set(field, fields[fields.length - 1]);
    }
  }
  addUnknown();
  for (const [field, member] of lists) if (field.holds === 'map') member[1] = mapOf(field, member[1] as ListValue);
  return { kind: 'record', fields, type: type.name };
}
