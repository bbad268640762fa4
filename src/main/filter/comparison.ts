import type { Value } from '../codec/value/value.js';
import { FilterError } from './filter-error.js';
import { anywhere, compareNodes, equalNodes, leafText, lengthOf, type NodeTest } from './node-tests.js';
import { blaming, checkOption, type OperandType, operandBytes, operandText, operandValue } from './operand.js';
import { compilePattern } from './pattern.js';
import {
  type FieldTable,
  fieldNamedBy,
  nodesOf,
  type Predicate,
  type Subject,
  someNode,
  subjectOf,
} from './subject.js';
import type { Comparison, Operator } from './syntax.js';
import type { Token } from './tokens.js';

type Positive = Exclude<Operator, '!=' | '!~' | 'not in'>;

const POSITIVE: Partial<Record<Operator, Positive>> = { '!=': '==', '!~': '~', 'not in': 'in' };
const ORDERS: Partial<Record<Operator, (order: number) => boolean>> = {
  '<': (order) => order < 0,
  '<=': (order) => order <= 0,
  '>': (order) => order > 0,
  '>=': (order) => order >= 0,
};
const REMEMBERED_TEXTS = 4096;

function isNumeric(type: OperandType): boolean {
  return type === 'number' || type === 'duration' || type === 'size';
}

/** A test between two values, for the operators that have one. */
function relation(operator: Positive): (node: Value, other: Value) => boolean {
  const holds = ORDERS[operator];
  if (holds) return (node, other) => holds(compareNodes(node, other));
  return operator === 'contains' ? containsNode : equalNodes;
}

function containsNode(node: Value, other: Value): boolean {
  if (node.kind === 'bytes' && other.kind === 'bytes') return node.value.includes(other.value);
  if (node.kind === 'string')
    return (other.kind === 'string' || other.kind === 'number') && node.value.includes(leafText(other) ?? '');
  if (node.kind === 'list') return node.items.some((item) => containsNode(item, other));
  if (node.kind === 'record') return node.fields.some(([, field]) => containsNode(field, other));
  return equalNodes(node, other);
}

/** `/dev/` may mean a path, but an anchor inside the slashes could never match. */
function refuseSlashes(token: Token): void {
  const [, body, flag] = /^\/(\^.*|.*\$)\/(i?)$/.exec(token.text) ?? [];
  if (body === undefined) return;
  const meant = `'${flag ? '(?i)' : ''}${body}'`;
  throw new FilterError(`a regular expression goes in quotes, not slashes (did you mean ${meant}?)`, token, meant);
}

function literalTest(operator: Positive, token: Token, type: OperandType, { field }: Subject): NodeTest {
  if (operator === '~') {
    refuseSlashes(token);
    const matches = blaming(token, () => compilePattern(operandText(token)));
    return anywhere((node) => {
      const text = type === 'hex' && node.kind === 'bytes' ? node.value.toString('hex') : leafText(node);
      return text !== undefined && matches(text);
    });
  }
  const range = operator === 'in' && token.kind === 'word' && /^(-?\d.*?)\.\.(-?\d.*)$/.exec(token.text);
  if (range && type !== 'text') {
    const [low, high] = [range[1], range[2]].map((text) => operandValue({ ...token, text }, type, field.name));
    return (node) => compareNodes(node, low) >= 0 && compareNodes(node, high) <= 0;
  }
  if (type === 'text' && (operator === '==' || operator === 'in')) checkOption(token, field);
  const other = operandValue(token, type, field.name);
  const holds = relation(operator);
  if (type !== 'value' || token.kind === 'json') return (node) => holds(node, other);
  const bytes: Value = { kind: 'bytes', value: operandBytes(token) };
  const leaf: NodeTest = (node) => holds(node, node.kind === 'bytes' ? bytes : other);
  return operator === 'contains'
    ? anywhere((node) => node.kind !== 'list' && node.kind !== 'record' && leaf(node))
    : leaf;
}

/** The text that a node must hold for a comparison with constants to pass, if there is one. */
function textNeeded({ operands }: Comparison, operator: Positive, type: OperandType): string | undefined {
  if (type !== 'value' || operands.length > 1 || (operator !== '==' && operator !== 'contains')) return undefined;
  const other = operandValue(operands[0], type, '');
  return other.kind === 'string' && operandBytes(operands[0]).equals(Buffer.from(other.value))
    ? other.value
    : undefined;
}

/** Columns hold few different texts, so a costly test runs once for each. */
function remembering(test: NodeTest): NodeTest {
  const known = new Map<string, boolean>();
  return (node) => {
    if (node.kind !== 'string' || node.value.length > 200) return test(node);
    let verdict = known.get(node.value);
    if (verdict === undefined) {
      if (known.size === REMEMBERED_TEXTS) known.clear();
      verdict = test(node);
      known.set(node.value, verdict);
    }
    return verdict;
  };
}

/** The field on the right of a comparison, as in `value.Level > state.limit`. Method names may hold dots too. */
function otherSubject({ operator, operands }: Comparison, type: OperandType, fields: FieldTable): Subject | undefined {
  const field = fieldNamedBy(operands[0], fields);
  if (!field || type === 'text' || operator.endsWith('in') || operator.endsWith('~')) return undefined;
  const meant = field.type === 'value' ? operands[0].text !== field.name : isNumeric(type) && isNumeric(field.type);
  return meant ? subjectOf(operands[0], fields) : undefined;
}

/** Compiles one comparison, telling `use` of each field that it reads. */
export function compileComparison(node: Comparison, fields: FieldTable, use: (subject: Subject) => void): Predicate {
  const subject = subjectOf(node.field, fields);
  const { field } = subject;
  use(subject);
  const operator = POSITIVE[node.operator] ?? (node.operator as Positive);
  const type = node.length ? 'size' : field.name === 'payloadHex' ? 'hex' : field.type;
  if (isNumeric(type) && operator === 'contains') {
    throw new FilterError(`${field.name} is a number: compare it with ==, < or >`, node);
  }
  if (node.length && (isNumeric(field.type) || field.type === 'flag')) {
    throw new FilterError(`${field.name} has no length`, node.field);
  }
  const some = (test: NodeTest, needed?: string): Predicate => {
    const measured: NodeTest = (whole) => {
      const length = lengthOf(whole);
      return length !== undefined && test(length);
    };
    return someNode(subject, node.length ? measured : test, needed);
  };
  const other = otherSubject(node, type, fields);
  let found: Predicate;
  if (other) {
    use(other);
    const holds = relation(operator);
    const [lefts, rights] = [nodesOf(some), nodesOf((test) => someNode(other, test))];
    found = (message) => {
      const candidates = rights(message);
      return lefts(message).some((left) => candidates.some((right) => holds(left, right)));
    };
  } else if (field.type === 'text' && type === 'text' && operator === '==' && node.operands[0].kind !== 'json') {
    // The commonest comparison of all needs no value to be made.
    checkOption(node.operands[0], field);
    const text = operandText(node.operands[0]);
    found = (message) => {
      const reading = field.read(message);
      return typeof reading === 'object' ? reading.includes(text) : reading === text;
    };
  } else {
    const tests = node.operands.map((token) => literalTest(operator, token, type, subject));
    const test: NodeTest = tests.length === 1 ? tests[0] : (left) => tests.some((member) => member(left));
    found = some(operator === '~' && field.indexed ? remembering(test) : test, textNeeded(node, operator, type));
  }
  if (operator === node.operator) return found;
  // As in Wireshark, a negative operator needs the field to be there, and holds when no node passes.
  const present = some(() => true);
  return (message) => !found(message) && present(message);
}
