import { perType } from '../../../codec/typed-wire/remember.js';
import { BYTES, composite, leaf, type TypeKind, type WireType } from '../../../codec/typed-wire/wire-type.js';
import { addTo } from '../../../platform/groups.js';

/** The byte that opens a stream. 0x80 is obsolete, and only read. */
export const VERSION: number = 0x81;
export const OLD_VERSION: number = 0x80;

/** Control codes: a nil value, the end of a struct, and a definition that refers to one still to come. */
export const NIL: number = 0xe0;
export const END: number = 0xe1;
export const INCOMPLETE: number = 0xe2;

/** The lowest id that a stream may define. */
export const FIRST_ID: number = 41;

/** The types that every stream knows. */
export const BUILT_IN: ReadonlyMap<number, WireType> = new Map([
  [1, leaf('bool')],
  [2, leaf('byte')],
  [3, leaf('string')],
  [4, leaf('uint16')],
  [5, leaf('uint32')],
  [6, leaf('uint64')],
  [7, leaf('int16')],
  [8, leaf('int32')],
  [9, leaf('int64')],
  [10, leaf('float32')],
  [11, leaf('float64')],
  [14, leaf('typeobject')],
  [15, leaf('any')],
  [16, leaf('int8')],
  [39, BYTES],
  [40, composite('list', { elem: leaf('string') })],
]);

/** What a definition defines, by its selector from 1. Selector 0 gives a name to a built-in type. */
export const DEFINED_KINDS: readonly TypeKind[] = [
  'enum',
  'array',
  'list',
  'set',
  'map',
  'struct',
  'union',
  'optional',
];

/** The tables in front of a value message's body: none, one of types, or that and one of lengths. */
export type TableCount = 0 | 1 | 2;

const tableCounts = new WeakMap<WireType, TableCount>();

/** A type that can reach `typeobject` has a table of types; one that can reach `any` has both tables. */
export function tablesOf(root: WireType): TableCount {
  const known = tableCounts.get(root);
  if (known !== undefined) return known;
  // Each type is visited once, however many messages share it, and whatever cycles it lies on.
  const holders = new Map<WireType, WireType[]>([[root, []]]);
  for (const type of holders.keys()) {
    if (tableCounts.has(type)) continue;
    tableCounts.set(type, type.kind === 'any' ? 2 : type.kind === 'typeobject' ? 1 : 0);
    for (const part of type.parts) addTo(holders, part, type);
  }
  const raised = [...holders.keys()];
  for (const type of raised) {
    const count = tableCounts.get(type) ?? 0;
    for (const holder of holders.get(type) ?? []) {
      if ((tableCounts.get(holder) ?? 0) >= count) continue;
      tableCounts.set(holder, count);
      raised.push(holder);
    }
  }
  return tableCounts.get(root) ?? 0;
}

/** Whether a type is recursive, or holds one that is. */
export const reachesCycle: (type: WireType) => boolean = perType((root) => {
  const holders = new Map<WireType, number>([[root, 0]]);
  for (const type of holders.keys()) for (const part of type.parts) holders.set(part, (holders.get(part) ?? 0) + 1);
  // Peeling off the types that nothing holds leaves just the cycles, and what they hold.
  const peeled = holders.get(root) === 0 ? [root] : [];
  for (const type of peeled) {
    for (const part of type.parts) {
      holders.set(part, (holders.get(part) ?? 0) - 1);
      if (holders.get(part) === 0) peeled.push(part);
    }
  }
  return peeled.length < holders.size;
});

const MEASURED_KINDS = new Set<TypeKind>(['any', ...DEFINED_KINDS.filter((kind) => kind !== 'enum')]);

/** Whether a value message of this type states the length of its body. */
export function hasLength(type: WireType): boolean {
  return MEASURED_KINDS.has(type.kind) && !type.holdsBytes;
}
