import type { Shape } from './words.js';

/** A value as the composer's form holds it. Leaves are text, so that no digit is lost and half-typed input stays. */
export type FormNode = { stated?: string } & (
  | { kind: 'record'; fields: FormField[] }
  | { kind: 'list'; items: FormNode[] }
  | { kind: 'string' | 'number' | 'bool' | 'bytes' | 'json'; text: string }
);

export interface FormField {
  name: string;
  node: FormNode;
  secret?: boolean;
}

/** What `named` shapes refer to, by their type. */
export type Shapes = Record<string, Shape>;

const NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i;
const KINDS = { integer: 'number', float: 'number', choice: 'string', any: 'json', named: 'json' } as const;

/** The shape itself, or the one that it names. Undefined where anything goes. */
export function resolved(shape: Shape | undefined, shapes: Shapes): Shape | undefined {
  const found = shape?.kind === 'named' && Object.hasOwn(shapes, shape.type) ? shapes[shape.type] : shape;
  return found?.kind === 'any' || found?.kind === 'named' ? undefined : found;
}

/** The kind of node that holds a value of this shape. */
export function kindFor({ kind }: Shape): FormNode['kind'] {
  return kind in KINDS ? KINDS[kind as keyof typeof KINDS] : (kind as FormNode['kind']);
}

/** The zero value of a kind. */
/** A node as another kind, keeping what was typed wherever that kind can hold it. */
export function converted(node: FormNode, kind: FormNode['kind']): FormNode {
  if (kind === node.kind) return node;
  if (!('text' in node) || node.kind === 'bytes' || node.kind === 'json') return blank(kind);
  const text = node.text.trim();
  if (kind === 'string' || (kind === 'number' && text !== '' && Number.isFinite(Number(text)))) return { kind, text };
  return kind === 'bool' && (text === 'true' || text === 'false') ? { kind, text } : blank(kind);
}

export function blank(kind: FormNode['kind']): FormNode {
  if (kind === 'record') return { kind, fields: [] };
  if (kind === 'list') return { kind, items: [] };
  return { kind, text: { string: '', bytes: '', number: '0', bool: 'false', json: 'null' }[kind] };
}

/** The zero value of a shape. A record that holds itself ends in `null`. */
export function blankOf(given: Shape, shapes: Shapes, within: Shape[] = []): FormNode {
  const shape = resolved(given, shapes);
  if (!shape || within.includes(shape)) return blank('json');
  if (shape.kind === 'choice') return { kind: 'string', text: shape.options[0] ?? '' };
  if (shape.kind !== 'record') return blank(kindFor(shape));
  const inside = [...within, shape];
  return {
    kind: 'record',
    fields: shape.fields.map(({ name, shape: field }) => ({ name, node: blankOf(field, shapes, inside) })),
  };
}

/** Whether a shape's form can show all of a node. What it cannot is shown field by field instead. */
export function fits(node: FormNode, shape: Shape): boolean {
  if (node.kind === 'record' && shape.kind === 'record') {
    return node.fields.every(({ name }) => shape.fields.some((field) => field.name === name));
  }
  // Integers beyond a double are written as strings.
  const long = node.kind === 'string' && shape.kind === 'integer';
  return long || node.kind === kindFor(shape);
}

/** The shape that a sample has. */
export function shapeOf(node: FormNode): Shape {
  const type = node.stated ?? node.kind;
  if (node.kind === 'record') {
    return { kind: 'record', type, fields: node.fields.map((field) => ({ ...field, shape: shapeOf(field.node) })) };
  }
  if (node.kind === 'list') return { kind: 'list', type, item: shapeOf(node.items[0] ?? blank('json')) };
  return { kind: node.kind === 'number' ? 'float' : node.kind === 'json' ? 'any' : node.kind, type };
}

function block(open: string, parts: string[], close: string, margin: string): string {
  return parts.length === 0 ? open + close : `${open}\n${margin}  ${parts.join(`,\n${margin}  `)}\n${margin}${close}`;
}

function bareJson(node: FormNode, margin: string): string {
  const inner = `${margin}  `;
  switch (node.kind) {
    case 'record': {
      const members = node.fields.map(({ name, node: field }) => `${JSON.stringify(name)}: ${jsonOf(field, inner)}`);
      return block('{', members, '}', margin);
    }
    case 'list':
      return block(
        '[',
        node.items.map((item) => jsonOf(item, inner)),
        ']',
        margin,
      );
    case 'string':
      return JSON.stringify(node.text);
    case 'bytes':
      return `{"$hex": ${JSON.stringify(node.text)}}`;
    case 'number': {
      const text = node.text.trim() || '0';
      if (/^0x[\da-f]+$|^-?\d+$/i.test(text)) return String(BigInt(text));
      // Anything else goes as text, for the protocol to take (`NaN`) or to refuse by name.
      return NUMBER.test(text) ? text : JSON.stringify(text);
    }
    default:
      return node.text.trim() || 'null';
  }
}

/** The JSON text of a form, as `send` takes it. */
export function jsonOf(node: FormNode, margin: string = ''): string {
  const json = bareJson(node, margin);
  return node.stated ? `{"$type": ${JSON.stringify(node.stated)}, "$value": ${json}}` : json;
}

export function holdsSecret(node: FormNode): boolean {
  if (node.kind === 'record') return node.fields.some((field) => field.secret || holdsSecret(field.node));
  return node.kind === 'list' && node.items.some(holdsSecret);
}
