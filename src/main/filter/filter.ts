import type { FrameFacts, Message } from '../codec/message.js';
import type { ProtocolFacts } from '../codec/traits.js';
import { compileComparison } from './comparison.js';
import { type Equality, equalityOf } from './equality.js';
import { FIELDS, type FilterField } from './fields.js';
import { FilterError, pointedAt } from './filter-error.js';
import { operandText } from './operand.js';
import { compileSearch } from './search.js';
import { type FieldTable, fieldNamedBy, type Predicate, type Subject, someNode, subjectOf } from './subject.js';
import { type Expression, missingOperator, parseFilter } from './syntax.js';
import type { Token } from './tokens.js';

/** One of the conditions that a filter joins with `&&`. */
interface Clause {
  readonly text: string;
  /** The names of the fields that it reads. A search reads `name`, `value` and `payload`. */
  readonly fields: ReadonlySet<string>;
  /** Whether it reads only indexed columns, whatever the protocol. */
  readonly indexed: boolean;
  readonly matches: (message: Message) => boolean;
}

/** A compiled filter. */
export interface Filter extends Clause {
  readonly clauses: readonly Clause[];
  /** The one name that a message must have to match, if there is one. */
  readonly name: string | undefined;
  /** Passes every message that matches, and turns away those that it can from these few facts. */
  readonly mayMatch: (facts: FrameFacts) => boolean;
  /** What its `==` clauses require. */
  equalities(): Equality[];
}

interface Compiled extends Omit<Clause, 'text'> {
  /** All that it reads. A search has none. */
  readonly subjects?: readonly Subject[];
}

/** The built-in fields and a caller's own, by name. */
export function fieldTable(extraFields: readonly FilterField[] = []): FieldTable {
  return new Map([...FIELDS, ...extraFields].map((field) => [field.name, field]));
}

function joined(kind: 'and' | 'or', parts: Compiled[]): Compiled {
  // Columns go first, so that a message which they decide is never decoded.
  const cost = ({ indexed, fields }: Compiled): number =>
    indexed ? 0 : fields.size === 1 && fields.has('header') ? 1 : 2;
  const tests = parts.toSorted((a, b) => cost(a) - cost(b)).map((part) => part.matches);
  const decisive = kind === 'or';
  const each: Predicate = (message) => {
    for (const test of tests) if (test(message) === decisive) return decisive;
    return !decisive;
  };
  return {
    fields: new Set(parts.flatMap((part) => [...part.fields])),
    subjects: parts.every(({ subjects }) => subjects) ? parts.flatMap(({ subjects = [] }) => subjects) : undefined,
    indexed: parts.every((part) => part.indexed),
    matches: tests.length === 1 ? tests[0] : each,
  };
}

function isFrameFact({ field, path }: Subject, protocol: ProtocolFacts): boolean {
  if (field.name === 'header') return path.length === 1 && path[0] === protocol.codeField;
  return ['from', 'kind', 'name', 'protocol'].includes(field.name);
}

function byFrameFacts(clauses: Compiled[]): Filter['mayMatch'] {
  let known: { protocol: ProtocolFacts; matches: Predicate } | undefined;
  return (facts) => {
    const { protocol } = facts;
    if (known?.protocol !== protocol) {
      const decided = clauses.filter(({ subjects }) => subjects?.every((subject) => isFrameFact(subject, protocol)));
      known = { protocol, matches: joined('and', decided).matches };
    }
    return known.matches(facts as Message);
  };
}

function reading(subjects: Subject[], matches: Predicate): Compiled {
  const fields = new Set(subjects.map(({ field }) => field.name));
  return { fields, subjects, indexed: subjects.every(({ field }) => field.indexed), matches };
}

function compileWords(words: Token[], fields: FieldTable): Compiled {
  const field = fieldNamedBy(words[0], fields);
  if (field && words.length > 1) throw missingOperator(words[0], words[1]);
  if (field && !field.always) {
    const subject = subjectOf(words[0], fields);
    const present = someNode(subject, (node) => field.type !== 'flag' || (node.kind === 'bool' && node.value));
    return reading([subject], present);
  }
  const searched = new Set(['name', 'value', 'payload']);
  const searches = words.map((word) => ({
    fields: searched,
    indexed: false,
    matches: compileSearch(operandText(word)),
  }));
  return joined('and', searches);
}

function compile(node: Expression, fields: FieldTable): Compiled {
  switch (node.kind) {
    case 'and':
    case 'or':
      return joined(
        node.kind,
        node.parts.map((part) => compile(part, fields)),
      );
    case 'not': {
      const part = compile(node.part, fields);
      const { matches } = part;
      return { ...part, matches: (message) => !matches(message) };
    }
    case 'words':
      return compileWords(node.words, fields);
    case 'compare': {
      const subjects: Subject[] = [];
      const matches = compileComparison(node, fields, (subject) => subjects.push(subject));
      return reading(subjects, matches);
    }
  }
}

function conditionsOf(text: string): Expression[] {
  if (text.trim() === '') return [];
  const whole = parseFilter(text);
  return whole.kind === 'and' ? whole.parts : [whole];
}

function nameRequiredBy(node: Expression): string[] {
  const required = node.kind === 'compare' && node.field.text === 'name' && node.operator === '==' && !node.length;
  return required ? [operandText(node.operands[0])] : [];
}

/** Compiles a filter; an empty one matches everything. Throws a `FilterError` with position and suggestion. */
export function compileFilter(text: string, extraFields?: readonly FilterField[]): Filter {
  try {
    const fields = fieldTable(extraFields);
    const conditions = conditionsOf(text);
    const clauses = conditions.map((node) => ({ ...compile(node, fields), text: text.slice(node.start, node.end) }));
    const equalities = (): Equality[] => conditions.flatMap((node) => equalityOf(node, fields));
    const mayMatch = byFrameFacts(clauses);
    return {
      ...joined('and', clauses),
      text,
      clauses,
      mayMatch,
      equalities,
      name: conditions.flatMap(nameRequiredBy)[0],
    };
  } catch (error) {
    throw error instanceof FilterError ? pointedAt(error, text) : error;
  }
}
