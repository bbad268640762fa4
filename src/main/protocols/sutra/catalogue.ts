import { assemble, type Member, type RecordType, type SutraSchema } from './model.js';
import { SERVICES, type ServiceTable } from './services.js';

const PREFIX = 'dev.avyos.';
const DBG_PORT = /:5037$/;
const built: Map<string, SutraSchema> = new Map();

function build(name: string, table: ServiceTable): SutraSchema {
  const layouts = Object.entries({ Empty: '', ...table.types });
  const types = new Map(layouts.map(([type]): [string, RecordType] => [type, { name: type, fields: [] }]));
  for (const [owner, layout] of layouts) {
    for (const field of layout.split(', ').filter(Boolean)) {
      const [fieldName, type] = field.split(' ');
      types.get(owner)?.fields.push({ name: fieldName, type, item: types.get(type.slice(2)) });
    }
  }
  const requests = table.requests.map(
    ([id, member, payload, reply]): Member => ({
      kind: 'request',
      name: member,
      id,
      payload: types.get(payload),
      reply: reply === null ? undefined : types.get(reply),
      oneWay: reply === null,
    }),
  );
  const events = table.events.map(
    ([id, member, payload]): Member => ({ kind: 'event', name: member, id, payload: types.get(payload) }),
  );
  return assemble({ name, source: { name } }, types, [...requests.sort((a, b) => a.id - b.id), ...events]);
}

/** The full names of the built-in services. */
export function builtIns(): string[] {
  return Object.keys(SERVICES).map((short) => PREFIX + short);
}

/** A built-in service by its full name, or the last part of it, in any letter case. */
export function builtIn(name: string): SutraSchema | undefined {
  const lower = name.toLowerCase();
  const short = lower.startsWith(PREFIX) ? lower.slice(PREFIX.length) : lower;
  if (!Object.hasOwn(SERVICES, short)) return undefined;
  if (!built.has(short)) built.set(short, build(PREFIX + short, SERVICES[short]));
  return built.get(short);
}

/** The built-in service that a socket's name, in any folder and with or without `.sock`, or dbg's port implies. */
export function forAddress(address: string): SutraSchema | undefined {
  if (DBG_PORT.test(address)) return builtIn('dbg');
  const name = address.replace(/^.*[\\/]|^@/, '').replace(/\.sock$/, '');
  // A bare `service.sock` could be anyone's. Only display ever went by its short name, and only in avyos's folder.
  const isAvyos = name.startsWith(PREFIX) || (name === 'display' && address.includes('/cache/runtime/'));
  return isAvyos ? builtIn(name) : undefined;
}
