import type { Draft, Message } from '../../codec/message.js';
import { fromPlain } from '../../codec/value/plain.js';
import { fieldOf, textOf, type Value } from '../../codec/value/value.js';
import { itemsOf } from './content.js';
import { type Property, sampleOf } from './introspection.js';
import { BUS } from './wire.js';

export const PROPERTIES: string = `${BUS}.Properties`;

type Answer = Pick<Draft, 'kind' | 'value'>;

function reply(signature: string, ...items: Value[]): Answer {
  const args: Value = { kind: 'list', items };
  return {
    kind: 'reply',
    value: {
      kind: 'record',
      fields: [
        ['signature', fromPlain(signature)],
        ['args', args],
      ],
    },
  };
}

function refusal(error: string, text: string): Answer {
  return { kind: 'error', value: fromPlain({ error: `${BUS}.Error.${error}`, args: [text] }) };
}

/** The properties of a mock's object. Each is the zero of its type until a client sets it. */
export class Properties {
  private readonly values: Map<Property, Value> = new Map();

  constructor(private readonly declared: readonly Property[]) {}

  /** Answers `Get`, `GetAll` and `Set`. */
  answer({ name, decoded }: Message): Answer | undefined {
    const [first, second, given] = itemsOf(fieldOf(decoded.value, 'args'));
    const [owner, wanted] = [first, second].map((arg) => (arg?.kind === 'string' ? arg.value : ''));
    const own = this.declared.filter((each) => owner === '' || each.interface === owner);
    if (name === 'GetAll') {
      const readable = own.filter(({ access }) => access !== 'write');
      return reply('a{sv}', { kind: 'record', fields: readable.map((each) => [each.name, this.variantOf(each)]) });
    }
    if (name !== 'Get' && name !== 'Set') return undefined;
    const property = own.find((each) => each.name === wanted);
    if (!property) return refusal('UnknownProperty', `No property ${owner}.${wanted}`);
    if (name === 'Get') return reply('v', this.variantOf(property));
    if (property.access === 'read') return refusal('PropertyReadOnly', `${wanted} cannot be set`);
    if (textOf(given, 'type') !== property.type.text)
      return refusal('InvalidArgs', `${wanted} has the type ${property.type.text}`);
    this.values.set(property, given);
    return reply('');
  }

  private variantOf(property: Property): Value {
    return this.values.get(property) ?? fromPlain({ type: property.type.text, data: sampleOf(property.type) });
  }
}
