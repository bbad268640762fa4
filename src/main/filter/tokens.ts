import { FilterError, type Span } from './filter-error.js';

/** One piece of a filter's text. An `open` token is a string or JSON value that was never closed. */
export interface Token extends Span {
  readonly kind: 'word' | 'string' | 'json' | 'symbol' | 'open' | 'end';
  readonly text: string;
}

const SYMBOL = /===?|!==?|<=|>=|=~|!~|&&|\|\||[=<>~!&|(){},]/y;
const WORD_END = /[\s=<>~!&|(){},"']/;
const SPACE = /\s*/y;

/** Where the string that opens at `start` ends, or -1. Only double quotes know escapes. */
function stringEnd(text: string, start: number): number {
  const quote = text[start];
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === quote) return at + 1;
    if (text[at] === '\\' && quote === '"') at++;
  }
  return -1;
}

function jsonEnd(text: string, start: number): number {
  let depth = 0;
  for (let at = start; at >= start && at < text.length; ) {
    if (text[at] === '{' || text[at] === '[') depth++;
    else if ((text[at] === '}' || text[at] === ']') && --depth === 0) return at + 1;
    at = text[at] === '"' ? stringEnd(text, at) : at + 1;
  }
  return -1;
}

function wordEnd(text: string, start: number): number {
  let at = start;
  while (at >= 0 && at < text.length && !WORD_END.test(text[at])) {
    at = text.startsWith('["', at) ? stringEnd(text, at + 1) : at + 1;
  }
  return at;
}

function extent(text: string, start: number, previous: Token | undefined): [Token['kind'], number] {
  const first = text[start];
  if (first === '"' || first === "'") return ['string', stringEnd(text, start)];
  const afterEquals = previous?.kind === 'symbol' && (previous.text === '==' || previous.text === '!=');
  if (afterEquals && (first === '{' || first === '[')) return ['json', jsonEnd(text, start)];
  SYMBOL.lastIndex = start;
  return SYMBOL.test(text) ? ['symbol', SYMBOL.lastIndex] : ['word', wordEnd(text, start)];
}

/** Splits any text into tokens, the last of which is `end`. */
export function tokenise(text: string): Token[] {
  const tokens: Token[] = [];
  for (let at = 0; ; ) {
    SPACE.lastIndex = at;
    SPACE.test(text);
    const start = SPACE.lastIndex;
    if (start === text.length) return [...tokens, { kind: 'end', text: '', start, end: start }];
    const [kind, end] = extent(text, start, tokens.at(-1));
    at = end < 0 ? text.length : end;
    tokens.push({ kind: end < 0 ? 'open' : kind, text: text.slice(start, at), start, end: at });
  }
}

const ESCAPE = /\\(?:u([0-9a-fA-F]{4})|x([0-9a-fA-F]{2})|(["\\/nrt]))/g;
const NAMED_ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t' };

/** What a string token says. Other escapes stay as written, so `"\d+"` reaches a regular expression whole. */
export function stringText({ text }: Token): string {
  return text[0] === "'" ? text.slice(1, -1) : resolveEscapes(text.slice(1, -1));
}

function resolveEscapes(text: string): string {
  return text.replace(ESCAPE, (_, unit?: string, byte?: string, char: string = '') => {
    const code = unit ?? byte;
    return code ? String.fromCharCode(Number.parseInt(code, 16)) : (NAMED_ESCAPES[char] ?? char);
  });
}

/** A string token as bytes: UTF-8, in which `\xNN` is that one byte. */
export function stringBytes(token: Token): Buffer {
  if (token.text[0] === "'") return Buffer.from(stringText(token));
  const body = token.text.slice(1, -1);
  const parts: Buffer[] = [];
  let at = 0;
  for (const match of body.matchAll(ESCAPE)) {
    if (!match[2]) continue;
    parts.push(Buffer.from(resolveEscapes(body.slice(at, match.index))), Buffer.from(match[2], 'hex'));
    at = match.index + match[0].length;
  }
  return Buffer.concat([...parts, Buffer.from(resolveEscapes(body.slice(at)))]);
}

/** The mistake that an `open` token is. */
export function neverClosed(token: Token): FilterError {
  const closer = { '{': '}', '[': ']', "'": "'" }[token.text[0]] ?? '"';
  return new FilterError(`the closing ${closer} is missing`, token, token.text + closer);
}
