import { createRequire } from 'node:module';
import type { Shape } from '../../../common/words.js';
import type { Schema, Template } from '../../codec/protocol.js';
import { fromPlain, type Plain } from '../../codec/value/plain.js';
import { causeOf, InspectorError } from '../../platform/failure.js';
import { INTEGERS, isTextDictionary, rangeOf, type Type, titleOf, typeOf } from './signature.js';

interface Argument {
  name: string;
  type: Type;
}

/** A method or a signal, as an object's introspection data describes it. */
export interface Member {
  interface: string;
  name: string;
  signal: boolean;
  in: Argument[];
  out: Argument[];
}

export interface Property extends Argument {
  interface: string;
  /** `read`, `write` or `readwrite`. */
  access: string;
}

export interface Introspection {
  /** The object's path, where the data gives it. */
  path?: string;
  members: Member[];
  properties: Property[];
}

export interface DbusSchema extends Schema, Introspection {}

/** Reads introspection XML. Throws an `InspectorError` that names the line of a mistake. */
export function parseIntrospection(xml: string): Introspection {
  const parser = (createRequire(import.meta.url)('sax') as typeof import('sax')).parser(true);
  const found: Introspection = { members: [], properties: [] };
  let interfaceName = '';
  let member: Member | undefined;
  parser.onerror = (error) => {
    throw new InspectorError(error.message.split('\n')[0]);
  };
  parser.onopentag = ({ name: tag, attributes }) => {
    const { name = '', type = '', access = 'readwrite', direction } = attributes as Record<string, string | undefined>;
    if (tag === 'node' && name.startsWith('/')) found.path ??= name;
    else if (tag === 'interface') interfaceName = name;
    else if (tag === 'property') found.properties.push({ interface: interfaceName, name, type: typeOf(type), access });
    else if (tag === 'method' || tag === 'signal') {
      member = { interface: interfaceName, name, signal: tag === 'signal', in: [], out: [] };
      found.members.push(member);
    } else if (tag === 'arg' && member) {
      const list = direction === 'out' && !member.signal ? member.out : member.in;
      list.push({ name: name || `arg${list.length}`, type: typeOf(type) });
    }
  };
  try {
    parser.write(xml).close();
  } catch (error) {
    throw new InspectorError(`line ${parser.line + 1}: ${causeOf(error)}`);
  }
  return found;
}

export function signatureOf(args: readonly Argument[]): string {
  return args.map(({ type }) => type.text).join('');
}

export function sampleOf(type: Type): Plain {
  const { code, members } = type;
  if (code === 'a') return members[0].code === 'y' ? Buffer.alloc(0) : isTextDictionary(type) ? {} : [];
  if (code === '(') return members.map(sampleOf);
  return { b: false, s: '', g: '', o: '/', v: { type: 's', data: '' } }[code] ?? 0;
}

function shapeOf(type: Type): Shape {
  const { code, members } = type;
  const title = titleOf(type);
  if (code in INTEGERS) {
    const [min, max] = rangeOf(code).map(String);
    return { kind: 'integer', type: title, min, max };
  }
  if (type.text === 'ay') return { kind: 'bytes', type: title };
  if (code === 'a' && members[0].code !== '{') return { kind: 'list', type: title, item: shapeOf(members[0]) };
  return {
    kind: code === 'b' ? 'bool' : code === 'd' ? 'float' : 'sog'.includes(code) ? 'string' : 'any',
    type: title,
  };
}

/** A message for each member. Its form names the arguments, which are sent in that order. */
export function templatesOf(
  members: readonly Member[],
  destination: string | undefined,
  path: string | undefined,
): Template[] {
  const taken = new Set<string>();
  return members.map((member): Template => {
    const name = taken.has(member.name) ? `${member.interface}.${member.name}` : member.name;
    taken.add(name);
    const address = {
      ...(destination && !member.signal && { destination }),
      ...(path && { path }),
      interface: member.interface,
      signature: signatureOf(member.in),
    };
    const args: Shape = {
      kind: 'record',
      type: 'arguments',
      fields: member.in.map((each) => ({ name: each.name, shape: shapeOf(each.type) })),
    };
    const texts = Object.keys(address).map((key) => ({
      name: key,
      shape: { kind: 'string', type: 'string' } as Shape,
    }));
    return {
      from: member.signal ? 'server' : 'client',
      kind: member.signal ? 'event' : 'request',
      name,
      description: member.interface,
      shape: { kind: 'record', type: name, fields: [...texts, { name: 'args', shape: args }] },
      sample: fromPlain({
        ...address,
        args: Object.fromEntries(member.in.map((each) => [each.name, sampleOf(each.type)])),
      }),
      sampleReply: fromPlain({
        signature: signatureOf(member.out),
        args: member.out.map(({ type }) => sampleOf(type)),
      }),
    };
  });
}
