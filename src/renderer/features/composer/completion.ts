import { blankOf, jsonOf, resolved, type Shapes } from '../../../common/form.js';
import type { Shape } from '../../../common/words.js';
import type { EditorCompletions } from '../../parts/editor.js';

/** An object or a list that the cursor is in. */
interface Level {
  shape: Shape | undefined;
  isList: boolean;
  keys: string[];
  /** The key whose value is being written. */
  key?: string;
}

const TOKENS = /"(?:[^"\\\n]|\\.)*(")?|[{}[\]:,]|[^\s"{}[\]:,]+/g;

function shapeWithin(level: Level | undefined, root: Shape | undefined, shapes: Shapes): Shape | undefined {
  if (!level) return resolved(root, shapes);
  const { shape, key } = level;
  if (key === '$value') return shape;
  if (shape?.kind === 'list') return resolved(shape.item, shapes);
  return shape?.kind === 'record' ? resolved(shape.fields.find(({ name }) => name === key)?.shape, shapes) : undefined;
}

/** The field names, choices or types that may stand at the cursor in JSON that is still being typed. */
export function completeJson(
  text: string,
  cursor: number,
  root: Shape | undefined,
  shapes: Shapes,
  types: string[],
): EditorCompletions | undefined {
  const levels: Level[] = [];
  let start = cursor;
  for (const { 0: token, 1: closed, index } of text.slice(0, cursor).matchAll(TOKENS)) {
    const level = levels.at(-1);
    const atCursor = index + token.length === cursor;
    if (token === '{' || token === '[')
      levels.push({ shape: shapeWithin(level, root, shapes), isList: token === '[', keys: [] });
    else if (token === '}' || token === ']') levels.pop();
    else if (level && token === ':') level.key = level.keys.at(-1);
    else if (level && token === ',') level.key = undefined;
    else if (atCursor && closed) return undefined;
    else if (atCursor) start = index;
    else if (level && level.key === undefined) level.keys.push(token.slice(1, -1));
  }
  const level = levels.at(-1);
  if (!level) return undefined;
  const opened = start < cursor && text[start] === '"';
  // The editor has closed the quote already, and that one stays behind whatever is put in.
  const quoted = opened && text[cursor] === '"';
  const option = (label: string, detail?: string): EditorCompletions['options'][number] => {
    const apply = JSON.stringify(label);
    return { label: opened ? apply : label, detail, apply: quoted ? apply.slice(0, -1) : apply };
  };
  if (!level.isList && level.key === undefined) {
    const fields = level.shape?.kind === 'record' ? level.shape.fields : [];
    const missing = fields.filter(({ name }) => !level.keys.includes(name));
    const marks = [
      ['$hex', 'bytes'],
      ...(types.length > 0 ? [['$type', 'states the type of $value'], ['$value']] : []),
    ];
    const options = [
      ...missing.map(({ name, shape }) => ({
        ...option(name, shape.type),
        ...(quoted
          ? {}
          : { apply: `${JSON.stringify(name)}: ${jsonOf(blankOf(shape, shapes)).replace(/\n\s*/g, ' ')}` }),
      })),
      ...(text.slice(start, cursor).includes('$') ? marks.map(([name, detail]) => option(name, detail)) : []),
    ];
    return { start, options };
  }
  const shape = shapeWithin(level, root, shapes);
  if (shape?.kind === 'bool') return { start, options: [{ label: 'true' }, { label: 'false' }] };
  const choices = level.key === '$type' ? types : shape?.kind === 'choice' ? shape.options : [];
  return { start, options: choices.map((choice) => option(choice)) };
}
