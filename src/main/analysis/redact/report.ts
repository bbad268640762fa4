import type { Notice } from '../../../common/words.js';
import { counted } from '../../platform/units.js';
import { clipped } from '../naming.js';
import { SHORTEST_SOUGHT } from './replacer.js';

const LISTED = 5;

/** How many messages something was true of, and the numbers of the first few. */
export class Sighting {
  count: number = 0;
  readonly first: number[] = [];

  add(n: number): void {
    if (++this.count <= LISTED) this.first.push(n);
  }
}

/** What a redaction did, and what it could not do. */
export interface Redaction {
  /** How many were written. */
  messages: number;
  /** How many distinct values were replaced, and how many of them were too short to be searched for. */
  secrets: number;
  shortSecrets: number;
  /** The names of the first fields that held them. */
  fields: string[];
  unmatchedPaths: string[];
  /** Built-in services that payloads without a schema were found to fit. */
  guessedSchemas: string[];
  /** Messages in which no field could be examined. */
  undecoded: Sighting;
  /** Messages that were left out because only part of them was recorded. */
  partial: Sighting;
  /** Messages of the new file whose bytes still spell a secret, as a field or method of the same name does. */
  remaining: Sighting;
}

function messagesText({ count, first }: Sighting): string {
  return `${counted(count, 'message')} (${first.join(', ')}${count > first.length ? ', …' : ''})`;
}

/** A redaction in words: what was replaced, and then a warning for each thing to check before sharing. */
export function redactionNotices(redaction: Redaction): Notice[] {
  const { secrets, shortSecrets, fields, undecoded, partial, remaining } = redaction;
  const from = fields.length > 0 ? `, from the fields ${fields.map((name) => clipped(name)).join(', ')}` : '';
  const facts = [
    ...redaction.guessedSchemas.map(
      (name) => `payloads without a schema fit the built-in service ${name}, and were read with it`,
    ),
    secrets === 0
      ? 'no secret was found'
      : `replaced ${counted(secrets, 'secret')} wherever ${secrets === 1 ? 'it occurs' : 'they occur'}${from}`,
  ];
  const warnings = [
    undecoded.count > 0 &&
      `secrets cannot be found in ${messagesText(undecoded)} with no schema or a payload that does not decode; only those known from elsewhere were replaced there. Give the schema, or name the text to replace`,
    ...redaction.unmatchedPaths.map((path) => `no message has a field ${path}, so nothing was replaced for it`),
    shortSecrets > 0 &&
      `${counted(shortSecrets, 'secret')} of under ${SHORTEST_SOUGHT} bytes: replaced only as a whole value, not inside longer ones`,
    partial.count > 0 && `left out ${messagesText(partial)} of which only a part was recorded`,
    remaining.count > 0 &&
      `the text of a secret still occurs in ${messagesText(remaining)} of the new file, in a name or a header that decoding needs; read them before sharing`,
  ];
  return [
    ...facts.map((text): Notice => ({ level: 'info', text })),
    ...warnings.flatMap((text): Notice[] => (text ? [{ level: 'warning', text }] : [])),
  ];
}
