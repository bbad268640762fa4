import { basename } from 'node:path';
import { buildSchema } from './build.js';
import { type Block, blockAt } from './entries.js';
import type { Sutra2Schema } from './model.js';
import { SERVICES, type ServiceOutline } from './services.js';

const PREFIX = 'dev.avyos.';
const built = new Map<string, Sutra2Schema>();

function build(id: string, { object, types, requests, events }: ServiceOutline): Sutra2Schema {
  const top: Block = new Map();
  const place = { file: id, line: 1 };
  const put = (path: string[], key: string, content: string = ''): void =>
    void blockAt(top, path, place).set(key, { ...place, content: content.trim() });
  put([], 'id', id);
  for (const [name, groups] of Object.entries(types)) {
    for (const words of groups.split(', ').map((group) => group.split(' '))) {
      for (const field of words.slice(0, -1)) put(['types', name, 'fields', field], 'type', words.at(-1));
    }
  }
  for (const [name, signature] of Object.entries(requests)) {
    const [input, output] = signature.split('>');
    put(['objects', object, 'requests', name], 'in', input);
    put(['objects', object, 'requests', name], 'out', output);
  }
  for (const [name, payload] of Object.entries(events)) put(['objects', object, 'events', name], 'args', payload);
  return buildSchema(top, { name: id });
}

/** The full names of the built-in services. */
export function builtIns(): string[] {
  return Object.keys(SERVICES).map((name) => PREFIX + name);
}

/** A built-in service by its full or short name, in any letter case. */
export function builtIn(name: string): Sutra2Schema | undefined {
  const short = name.toLowerCase().replace(PREFIX, '');
  if (!Object.hasOwn(SERVICES, short)) return undefined;
  const schema = built.get(short) ?? build(PREFIX + short, SERVICES[short]);
  built.set(short, schema);
  return schema;
}

/** The built-in service that listens at an address. */
export function forAddress(address: string): Sutra2Schema | undefined {
  if (address.endsWith(':5037')) return builtIn('dbg');
  const name = basename(address).replace(/\.sock$/, '');
  return name.startsWith(PREFIX) ? builtIn(name) : undefined;
}
