import { grouped } from '../../../platform/groups.js';
import { MAX_NESTING, TOO_DEEP } from '../../../platform/limits.js';
import { writeJson } from '../../value/json-write.js';
import type { Path } from '../../value/path.js';
import type { Field, Value } from '../../value/value.js';
import { Output } from '../output.js';
import { badValue } from '../payload-format.js';
import { isNumbered, writeNumbered } from './by-number.js';
import { entryOf, type MessageType, messageTypeOf, type ProtoField } from './model.js';
import { declaredField, readMessage } from './read-message.js';
import { wireOf, writeScalar } from './scalars.js';
import { splitFields, WIRE, type WireField, writeEnclosed, writeTag } from './wire.js';

/** A declared field, or all the unknown ones together. */
type Slot = ProtoField | undefined;

/** As text, since JSON spells large integers and non-finite floats as strings. */
function spelled(fields: Field[] = []): string {
  return writeJson({ kind: 'record', fields });
}

function slotNamed(type: MessageType, name: string, path: Path): Slot {
  const field = type.named.get(name);
  if (field || isNumbered(name)) return field;
  const names = [...type.fields.values()].map((each) => each.name);
  throw badValue([...path, name], `${type.name} has no such field; it has ${names.slice(0, 30).join(', ') || 'none'}`);
}

/** A field's items, each with the path that names it. A map's are its entries. */
function itemsOf(field: ProtoField, value: Value, path: Path): [Value, Path][] {
  if (value.kind === 'null') return [];
  if (field.holds === 'one') return [[value, path]];
  if (value.kind === 'list') return value.items.map((item, index) => [item, [...path, index]]);
  if (field.holds === 'list' || value.kind !== 'record')
    throw badValue(path, `expected a ${field.holds === 'list' ? 'list' : 'record'}`);
  return value.fields.map(([name, member]) => {
    const isBool = entryOf(field)[0].type === 'bool' && /^(?:true|false)$/.test(name);
    const key: Value = isBool ? { kind: 'bool', value: name === 'true' } : { kind: 'string', value: name };
    return [{ kind: 'record', fields: Object.entries({ key, value: member }) }, [...path, name]];
  });
}

function writeField(
  out: Output,
  field: ProtoField,
  items: [Value, Path][],
  old: Buffer,
  pieces: WireField[] = [],
): void {
  const [message, wire] = [messageTypeOf(field), wireOf(field)];
  const packed = pieces.length > 0 ? pieces[0].wire !== wire : field.packed;
  if (!message && wire !== WIRE.length && field.holds === 'list' && packed) {
    const content = new Output();
    for (const [item, path] of items) writeScalar(content, field, item, path);
    if (items.length > 0) writeEnclosed(out, field.number, content.bytes);
    return;
  }
  for (const [index, [item, path]] of items.entries()) {
    if (message) {
      const before = pieces[index] && old.subarray(pieces[index].from, pieces[index].to);
      writeEnclosed(out, field.number, writeMessage(message, item, path, before), field.group);
    } else {
      writeTag(out, field.number, wire);
      writeScalar(out, field, item, path);
    }
  }
}

/** Refuses an edit that sets a second member of a oneof, of which the peer would keep only the last. */
function checkOneofs(slots: Map<Slot, Field[]>, before: Map<Slot, unknown>, path: Path): void {
  const chosen = new Map<string, ProtoField>();
  for (const [field, [[, value]]] of slots) {
    if (field?.oneof === undefined || value.kind === 'null') continue;
    const other = chosen.get(field.oneof);
    if (other && !(before.has(other) && before.has(field)))
      throw badValue([...path, field.name], `only one of ${other.name} and ${field.name} can be set`);
    chosen.set(field.oneof, field);
  }
}

/** Writes a message. Each field that is as it was in `old` keeps its bytes and its place; new ones come last. */
export function writeMessage(type: MessageType, value: Value, path: Path, old: Buffer = Buffer.alloc(0)): Buffer {
  if (path.length >= MAX_NESTING) throw badValue([], TOO_DEEP);
  if (value.kind !== 'record') throw badValue(path, `expected a record with the fields of ${type.name}`);
  const slots = grouped(value.fields, ([name]) => slotNamed(type, name, path));
  const pieces = splitFields(old, 0, old.length);
  const oldPieces = grouped(pieces, (piece) => declaredField(type, piece));
  const oldSlots = grouped(readMessage(type, old, pieces, 0).fields, ([name]) => type.named.get(name));
  checkOneofs(slots, oldSlots, path);
  const kept = new Set(
    [...oldSlots].filter(([slot, was]) => spelled(was) === spelled(slots.get(slot))).map(([slot]) => slot),
  );
  const out = new Output();
  const write = (slot: Slot): void => {
    const members = slots.get(slot) ?? [];
    slots.delete(slot);
    if (!slot) for (const member of members) writeNumbered(out, member, path);
    else
      writeField(
        out,
        slot,
        members.flatMap(([name, member]) => itemsOf(slot, member, [...path, name])),
        old,
        oldPieces.get(slot),
      );
  };
  for (const piece of pieces) {
    const slot = declaredField(type, piece);
    if (kept.has(slot)) out.append(old.subarray(piece.start, piece.end));
    else write(slot);
  }
  for (const slot of [...slots.keys()]) if (!kept.has(slot)) write(slot);
  return out.bytes;
}
