import { existsSync } from 'node:fs';
import type { Outgoing } from '../../common/composing.js';
import { secrecyOfName } from '../codec/value/secret-names.js';
import { secretsWithin } from '../codec/value/secrets.js';
import type { Value } from '../codec/value/value.js';
import { InspectorError } from '../platform/failure.js';
import { readTextFile } from '../platform/text-file.js';
import { Mistake } from '../yaml/mistake.js';
import { readYaml } from '../yaml/read-yaml.js';
import { flag } from '../yaml/scalars.js';
import { withValueSet } from '../yaml/splice.js';
import type { YamlDocument } from '../yaml/yaml-document.js';
import { writeEdited } from './edit-project.js';
import type { SecretVariables } from './secret-variables.js';
import { type Environment, variablesIn, withVariables } from './variables.js';

const VERSION = 1;
const EMPTY = `# Messages for the composer of Sutra Inspector. \${NAME} is taken from the environment.\nversion: ${VERSION}\n`;

/** A message as its file has it, with `${VARIABLES}` in place of its secrets. */
export interface SavedMessage extends Outgoing {
  options?: Record<string, string>;
}

function entriesOf(node: Value | undefined, what: string): [string, Value][] {
  if (!node || node.kind === 'null') return [];
  if (node.kind !== 'record') throw new Mistake(`${what} must be a mapping`, node);
  return node.fields.map(([name, value]) => [name, value]);
}

function messageOf(node: Value, document: YamlDocument): SavedMessage {
  const members = document.members(node, 'a message', ['name', 'notify', 'json', 'hex', 'header', 'options']);
  const text = (key: string): string | undefined => members[key] && document.textOf(members[key], key);
  const texts = (key: string): Record<string, string> | undefined =>
    members[key] &&
    Object.fromEntries(entriesOf(members[key], key).map(([name, value]) => [name, document.textOf(value, name)]));
  const { json, hex } = members;
  if (json && hex) throw new Mistake('a message has json or hex, not both', hex);
  if (json?.kind === 'record' || json?.kind === 'list')
    throw new Mistake('json is text: put it in single quotes', json);
  return {
    name: text('name') ?? '',
    notify: flag(members.notify, 'notify', false) || undefined,
    json: text('json'),
    hex: text('hex'),
    header: texts('header'),
    options: texts('options'),
  };
}

function parseMessages(text: string, path: string): Map<string, SavedMessage> {
  const read = (document: YamlDocument): Map<string, SavedMessage> => {
    if (document.root.kind === 'null') return new Map();
    const { version, messages } = document.members(document.root, 'a file of messages', ['version', 'messages']);
    if (version && document.textOf(version, 'version') !== String(VERSION))
      throw new Mistake(`this program reads only version ${VERSION}; update Sutra Inspector`, version);
    return new Map(entriesOf(messages, 'messages').map(([title, node]) => [title, messageOf(node, document)]));
  };
  return readYaml(text, read, ({ reason, line }) => new InspectorError(`cannot use ${path}, line ${line}: ${reason}`));
}

const textOf = (path: string): string => (existsSync(path) ? readTextFile(path, 'messages') : EMPTY);

/** The messages of a file, by title. A file that is not there yet has none. */
export function readMessages(path: string): Map<string, SavedMessage> {
  return parseMessages(textOf(path), path);
}

/** Sets one message, or removes it. Every other line stays as it is. */
export function writeMessage(path: string, title: string, message: SavedMessage | undefined): void {
  const before = textOf(path);
  parseMessages(before, path);
  const after = withValueSet(before, ['messages', title], message);
  parseMessages(after, path);
  writeEdited(path, after);
}

function mapped(
  pairs: Record<string, string> | undefined,
  change: (text: string, name: string) => string,
): Record<string, string> | undefined {
  const entries = Object.entries(pairs ?? {}).map(([name, text]) => [name, change(text, name)]);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/** A message as it may be shared. Throws for a secret that no variable can stand for. */
export function withoutSecrets(message: SavedMessage, variables: SecretVariables): SavedMessage {
  const { name, notify, json, header, options } = message;
  const hex = message.hex?.replace(/\s+/g, '');
  if (hex && secretsWithin(Buffer.from(hex, 'hex').toString('latin1'), name).length > 0)
    throw new InspectorError('its bytes hold a secret, which a project must not; write it as JSON');
  const field = (text: string, key: string): string =>
    text !== '' && secrecyOfName(key) !== 'none' ? `\${${variables.named(key, text)}}` : variables.conceal(text);
  return {
    name,
    notify: notify || undefined,
    json: hex === undefined && json?.trim() ? variables.conceal(json.trim(), name) : undefined,
    hex,
    header: mapped(header, field),
    options: mapped(options, field),
  };
}

/** A message with its variables filled in, and their names. Those that are not set stay as they are written. */
export function withSecrets(message: SavedMessage, env: Environment): { message: SavedMessage; variables: string[] } {
  const variables = new Set<string>();
  const fill = (text: string, spell: (value: string) => string): string => {
    const names = variablesIn(text.replaceAll('$${', ''));
    for (const name of names) variables.add(name);
    const values = names.map((name) => {
      const unset = text.includes(`\${${name}:-`) ? undefined : `\${${name}}`;
      return [name, env[name] ? spell(env[name]) : unset];
    });
    return withVariables(text, Object.fromEntries(values));
  };
  const field = (text: string): string => fill(text, (value) => value);
  const json = message.json && fill(message.json, (value) => JSON.stringify(value).slice(1, -1));
  const [header, options] = [mapped(message.header, field), mapped(message.options, field)];
  return { message: { ...message, json, header, options }, variables: [...variables] };
}
