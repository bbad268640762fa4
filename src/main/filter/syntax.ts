import { closest } from '../platform/suggest.js';
import { FilterError, type Span } from './filter-error.js';
import { neverClosed, type Token, tokenise } from './tokens.js';

export type Operator = '==' | '!=' | '<' | '<=' | '>' | '>=' | '~' | '!~' | 'contains' | 'in' | 'not in';

/** A field compared with one operand, or with the members of a set. */
export interface Comparison extends Span {
  kind: 'compare';
  field: Token;
  /** Whether it is the field's length that is compared. */
  length: boolean;
  operator: Operator;
  operands: Token[];
}

/** A filter as written. `words` stand alone: a test that a field is there, or a search. */
export type Expression =
  | (Span & { kind: 'and' | 'or'; parts: Expression[] })
  | (Span & { kind: 'not'; part: Expression })
  | (Span & { kind: 'words'; words: Token[] })
  | Comparison;

const OPERATORS: ReadonlyMap<string, Operator> = new Map([
  ...(['==', '!=', '<', '<=', '>', '>=', '~', '!~', 'contains', 'in'] as const).map((same) => [same, same] as const),
  ...Object.entries({ eq: '==', ne: '!=', lt: '<', le: '<=', gt: '>', ge: '>=', matches: '~' } as const),
]);
const MISSPELT: Record<string, string> = { '=': '==', '===': '==', '!==': '!=', '=~': '~', '&': '&&', '|': '||' };
const MAX_DEPTH = 100;

/** Whether a token is one of these symbols or keywords. Keywords may be in any case. */
export function isOneOf(token: Token | undefined, ...texts: string[]): boolean {
  return (token?.kind === 'symbol' || token?.kind === 'word') && texts.includes(token.text.toLowerCase());
}

/** The operator that a token spells, if it spells one. */
export function operatorOf(token: Token | undefined): Operator | undefined {
  return token?.kind === 'symbol' || token?.kind === 'word' ? OPERATORS.get(token.text.toLowerCase()) : undefined;
}

function isTerm(token: Token): boolean {
  return (token.kind === 'word' || token.kind === 'string') && !isOneOf(token, 'and', 'or', 'not');
}

class Parser {
  private at: number = 0;

  constructor(private readonly tokens: Token[]) {}

  whole(): Expression {
    const expression = this.joined('or', 0);
    if (this.next.kind === 'end') return expression;
    if (isOneOf(this.next, ')')) throw new FilterError('this ) closes nothing', this.next, '');
    throw this.unexpected('&& or ||', isTerm(this.next) ? `&& ${this.next.text}` : undefined);
  }

  private get next(): Token {
    return this.tokens[this.at];
  }

  private take(...texts: string[]): boolean {
    const taken = isOneOf(this.next, ...texts);
    if (taken) this.at++;
    return taken;
  }

  private since(start: number): Span {
    return { start, end: this.tokens[this.at - 1].end };
  }

  private unexpected(wanted: string, suggestion?: string): FilterError {
    const token = this.next;
    if (token.kind === 'open') return neverClosed(token);
    const meant = token.kind === 'symbol' ? MISSPELT[token.text] : undefined;
    if (meant) return new FilterError(`${token.text} is not an operator (did you mean ${meant}?)`, token, meant);
    const found = token.kind === 'end' ? 'the filter ends here' : `found ${token.text.slice(0, 40)}`;
    return new FilterError(`expected ${wanted}, but ${found}`, token, suggestion);
  }

  private joined(kind: 'and' | 'or', depth: number): Expression {
    const { start } = this.next;
    const parts: Expression[] = [];
    do parts.push(kind === 'or' ? this.joined('and', depth) : this.unary(depth));
    while (this.take(kind, kind === 'or' ? '||' : '&&'));
    return parts.length === 1 ? parts[0] : { kind, parts, ...this.since(start) };
  }

  private unary(depth: number): Expression {
    const first = this.next;
    if (depth > MAX_DEPTH) throw new FilterError(`the filter nests deeper than ${MAX_DEPTH} levels`, first);
    if (this.take('!', 'not')) return { kind: 'not', part: this.unary(depth + 1), ...this.since(first.start) };
    if (!this.take('(')) return this.test();
    const inner = this.joined('or', depth + 1);
    if (this.next.kind === 'end') throw new FilterError('this ( is never closed: add a )', first);
    if (!this.take(')')) throw this.unexpected('&&, || or )');
    return { ...inner, ...this.since(first.start) };
  }

  private test(): Expression {
    const { start } = this.next;
    const length = isOneOf(this.next, 'len') && isOneOf(this.tokens[this.at + 1], '(');
    if (length) this.at += 2;
    if (!isTerm(this.next)) throw this.unexpected('a field or a word to search for');
    const field = this.term();
    if (length && !this.take(')')) throw this.unexpected(')', ')');
    const negated = isOneOf(this.next, 'not') && isOneOf(this.tokens[this.at + 1], 'in');
    const operator = negated ? 'not in' : operatorOf(this.next);
    if (!operator && length) throw this.unexpected('a comparison such as > 0');
    if (!operator) return this.words(field);
    this.at += negated ? 2 : 1;
    const operands = operator.endsWith('in') ? this.members() : [this.operand(`a value after ${operator}`)];
    return { kind: 'compare', field, length, operator, operands, ...this.since(start) };
  }

  private words(first: Token): Expression {
    const words = [first];
    while (isTerm(this.next)) words.push(this.term());
    return { kind: 'words', words, ...this.since(first.start) };
  }

  private operand(wanted: string): Token {
    if (!isTerm(this.next) && this.next.kind !== 'json') throw this.unexpected(wanted);
    return this.term();
  }

  /** Takes a word, string or value. Quotes pasted from a document would be searched for, and match nothing. */
  private term(): Token {
    const token = this.tokens[this.at++];
    if (token.kind !== 'word' || !/^[“”„‘’]/.test(token.text)) return token;
    const straight = token.text.replace(/[“”„‘’]/g, '"');
    throw new FilterError(`${token.text[0]} is a curly quote: write "`, token, straight);
  }

  private members(): Token[] {
    if (!this.take('{')) throw this.unexpected('a set such as {1, 2}');
    const members: Token[] = [];
    do {
      members.push(this.operand(members.length === 0 ? 'a value' : 'a value or }'));
      this.take(',');
    } while (!this.take('}'));
    return members;
  }
}

/** Reads a filter's text, without asking what its fields mean. Throws a `FilterError`. */
export function parseFilter(text: string): Expression {
  return new Parser(tokenise(text)).whole();
}

/** The mistake of a field that is followed by a word instead of an operator. */
export function missingOperator(field: Token, word: Token): FilterError {
  const meant = word.text.length > 3 ? closest(word.text, ['contains', 'matches']) : undefined;
  const advice = meant ? `(did you mean ${meant}?)` : `(did you mean ${field.text} == ${word.text}?)`;
  return new FilterError(`expected an operator after ${field.text} ${advice}`, word, meant ?? `== ${word.text}`);
}
