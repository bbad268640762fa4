import type { Notice } from '../../../common/words.js';
import { UNCOPIED } from '../../capture/uncopied.js';
import { counted } from '../../platform/units.js';
import { clipped } from '../naming.js';
import { SHORTEST_SOUGHT } from './replacer.js';

const LISTED = 5;
const LISTED_SUSPECTS = 50;

/** How many messages something was true of, and the numbers of the first few. */
export class Sighting {
  count: number = 0;
  readonly first: number[] = [];

  add(n: number): void {
    if (++this.count <= LISTED) this.first.push(n);
  }
}

/** A place in the new file that holds something which looks like a secret. */
export interface Suspect {
  /** A field's path, or words for any other place. */
  place: string;
  /** The path that removes it, if it is in a field. */
  path?: string;
  messages: Sighting;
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
  /** Messages that were left out because they cannot be written again. */
  partial: Sighting;
  /** Messages of the new file whose bytes still spell a secret, as a field or method of the same name does. */
  remaining: Sighting;
  suspects: Suspect[];
}

function messagesText({ count, first }: Sighting): string {
  return `${counted(count, 'message')} (${first.join(', ')}${count > first.length ? ', …' : ''})`;
}

/** A suspect's place, with the messages of the new file that have it. */
export function suspectText({ place, messages }: Suspect): string {
  return messages.count > 0 ? `${place} in ${messagesText(messages)}` : place;
}

/** How a front end spells the options that remove a suspect. */
export interface OptionNames {
  path(path: string): string;
  suspects: string;
}

const LIBRARY_OPTIONS: OptionNames = {
  path: (path) => `redact: { paths: [${JSON.stringify(path)}] }`,
  suspects: 'redact: { suspects: true }',
};

/** A warning for each place that still looks like a secret, with the option that removes it. */
export function suspectNotices({ suspects }: Redaction, options: OptionNames = LIBRARY_OPTIONS): Notice[] {
  const texts = suspects.slice(0, LISTED_SUSPECTS).map((suspect) => {
    const option = suspect.path === undefined ? options.suspects : options.path(suspect.path);
    return `${suspectText(suspect)} still looks like a secret; remove it with ${option}`;
  });
  const more = suspects.length - texts.length;
  if (suspects.length > 1)
    texts.push(`${options.suspects} removes all of these${more > 0 ? `, and ${more} more that are not listed` : ''}`);
  return texts.map((text) => ({ level: 'warning', text }));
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
      `secrets cannot be found in ${messagesText(undecoded)} with no schema or a payload that does not decode; only those known from elsewhere or marked as secrets in their text were replaced there. Give the schema, or name the text to replace`,
    ...redaction.unmatchedPaths.map((path) => `no message has a field ${path}, so nothing was replaced for it`),
    shortSecrets > 0 &&
      `${counted(shortSecrets, 'secret')} of under ${SHORTEST_SOUGHT} bytes: replaced only as a whole value, not inside longer ones`,
    partial.count > 0 && `left out ${messagesText(partial)} ${UNCOPIED}`,
    remaining.count > 0 &&
      `the text of a secret still occurs in ${messagesText(remaining)} of the new file, in a name or a header that decoding needs; read them before sharing`,
  ];
  return [
    ...facts.map((text): Notice => ({ level: 'info', text })),
    ...warnings.flatMap((text): Notice[] => (text ? [{ level: 'warning', text }] : [])),
  ];
}
