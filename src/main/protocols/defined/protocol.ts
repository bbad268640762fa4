import { SIDES } from '../../../common/words.js';
import { sampleOf, shapeOf, shapesOf } from '../../codec/payloads/protobuf/samples.js';
import type { Codec, CodecSettings, FrameSink, Opening, Protocol, Template } from '../../codec/protocol.js';
import type { Service } from '../../codec/service.js';
import type { Traits } from '../../codec/traits.js';
import { type PathPattern, valueAt } from '../../codec/value/path.js';
import { fromPlain } from '../../codec/value/plain.js';
import { InspectorError } from '../../platform/failure.js';
import { DEFAULT_MAX_MESSAGE } from '../../platform/limits.js';
import { type Definition, type Entry, greets, idFieldOf, isAnswer } from './definition.js';
import { definedFramer } from './framer.js';
import { largestOf } from './header.js';
import { ENTRY_KINDS } from './keys.js';
import { payloadsOf, protoOf, protoSupport } from './payloads.js';
import { fieldIn, Reader } from './reader.js';
import { DefinedSpeaker } from './speaker.js';

/** How many messages may go by before one shows the protocol. */
const MAX_UNTELLING = 32;

const GREETER: Service = {
  connect: (client) => {
    client.send({ kind: 'hello', name: '' });
    return { hear: () => false };
  },
};

/** The fields of some entries that differ on every run. */
function varyingIn(entries: readonly Entry[], volatile: Definition['volatile']): Definition['volatile'] {
  const counters = entries.flatMap(({ counter }) => (counter ? [{ root: 'value', path: counter } as const] : []));
  return [...entries.flatMap(({ id }) => id ?? []), ...counters, ...volatile];
}

function valuePaths(fields: Definition['volatile']): PathPattern[] {
  const paths = fields.filter(({ root }) => root === 'value').map(({ path }) => path);
  return [...new Map(paths.map((path) => [JSON.stringify(path), path])).values()];
}

function traitsOf(definition: Definition): Traits {
  const { entries, header, framing, payload, volatile } = definition;
  const ids = entries.some((entry) => isAnswer(entry) && entry.id);
  const idField = idFieldOf(definition);
  const varying = varyingIn(entries, volatile);
  const unsaying = [...varying, ...entries.flatMap(({ name }) => name ?? [])].filter(({ root }) => root === 'header');
  const inHeader = header.find(({ name }) => name === idField);
  const inValue = valuePaths(varying);
  const ofKind = (kind: Entry['kind']): PathPattern[] =>
    valuePaths(
      varyingIn(
        entries.filter((entry) => entry.kind === kind),
        volatile,
      ),
    );
  return {
    ordered: !ids && entries.some(isAnswer),
    stateful: false,
    canonical: (payload === 'text' || payload === 'bytes') && inValue.length === 0,
    ids,
    idField,
    largestId: inHeader && Number(largestOf(inHeader)),
    contentFields: header
      .filter(({ always }, index) => always === undefined && !(framing.kind === 'length' && framing.field === index))
      .map(({ name }) => name)
      .filter((name) => !unsaying.some(({ path }) => path[0] === name)),
    volatile: inValue,
    volatileOfKind: Object.fromEntries(ENTRY_KINDS.map((kind) => [kind, ofKind(kind)])),
  };
}

/** The messages that `names` and a schema's methods tell of. */
function templatesOf(reader: Reader, { schema }: CodecSettings): Template[] {
  const { entries, names } = reader.definition;
  const calls = entries.filter((entry) => entry.name && (entry.kind === 'request' || entry.kind === 'event'));
  const reply = entries.find(({ kind }) => kind === 'reply');
  const allows = ({ when, name }: Entry, digits: string): boolean =>
    when.constants.every(
      ({ field, choices }) =>
        String([field.root, field.path]) !== String([name?.root, name?.path]) ||
        choices.some((choice) => choice.kind === 'number' && String(choice.value) === digits),
    );
  return [...names].flatMap(([digits, name]): Template[] => {
    const entry = calls.find((call) => allows(call, digits));
    if (!entry) return [];
    const { format, type } = reader.payloadOf(entry, name);
    const replyType = reply && reader.payloadOf(reply, name).type;
    const plain = ['text', 'bytes'].includes(format.name);
    const sample = type ? sampleOf(type) : (valueAt(entry.template, entry.content ?? []) ?? fromPlain(plain ? '' : {}));
    const shape = type ? shapeOf(type) : ({ kind: 'any', type: format.name } as const);
    const kind = entry.kind as Template['kind'];
    return [
      {
        from: entry.when.from ?? 'client',
        kind,
        name,
        shape,
        sample,
        sampleReply: schema && replyType && sampleOf(replyType),
      },
    ];
  });
}

function codecOf(definition: Definition, settings: CodecSettings): Codec {
  const { schema, maxMessage } = settings;
  const proto = protoOf(schema);
  const reader = new Reader(definition, payloadsOf(definition, schema), proto !== undefined);
  const named = definition.entries.flatMap(({ name }) => (name?.root === 'value' ? [name.path] : []));
  return {
    framer: (sink) => definedFramer(sink, reader, maxMessage),
    speaker: (side) => new DefinedSpeaker(reader, side, maxMessage),
    vocabulary: () => ({ templates: templatesOf(reader, settings), shapes: proto ? shapesOf(proto) : new Map() }),
    service: greets(definition, 'server') ? () => GREETER : undefined,
    danger: (draft) => {
      if (definition.dangerous.length === 0 || isAnswer(draft)) return undefined;
      // The name that counts is the one on the wire, which may have been given as a number or within the payload.
      const names = [draft.name, ...named.map((path) => reader.nameOf(valueAt(draft.value, path)))];
      try {
        const { bytes } = new DefinedSpeaker(reader, 'client', maxMessage).encode(draft);
        const probe = reader.probe('client', bytes, () => '');
        names.push(reader.nameOf(fieldIn(probe, probe.entry?.name)));
      } catch (error) {
        if (!(error instanceof InspectorError)) throw error;
      }
      const name = names.find((each) => definition.dangerous.includes(each));
      return name === undefined ? undefined : `the definition of ${definition.title} lists ${name} as dangerous`;
    },
  };
}

/** Whether the first messages of a connection prove a definition, going by its `detect` or else by their fitting it. */
function detect(definition: Definition, opening: Opening): 'yes' | 'maybe' | 'no' {
  let [count, proven, broken] = [0, false, false];
  const sink = {
    frame: ({ kind }) => {
      broken ||= kind === 'malformed' && count === 0;
      return ++count;
    },
    skip: () => undefined,
  } satisfies Pick<FrameSink, 'frame' | 'skip'>;
  const reader = new Reader(definition, payloadsOf(definition), false);
  const framer = definedFramer(sink, reader, DEFAULT_MAX_MESSAGE, (probe) => {
    proven ||= !broken && count < MAX_UNTELLING && (definition.detect?.holds(probe) ?? true);
  });
  for (const side of SIDES) {
    framer.push(side, opening[side]);
    framer.settle?.(side);
  }
  return proven ? 'yes' : broken || count >= MAX_UNTELLING ? 'no' : 'maybe';
}

/** The protocol that a definition describes. */
export function protocolOf(definition: Definition): Protocol {
  const { name, title, header, payload } = definition;
  return {
    name,
    title,
    headerFields: [...new Set([...header.map((field) => field.name), idFieldOf(definition) ?? []].flat())],
    traits: traitsOf(definition),
    schemas: payload === 'protobuf' ? protoSupport(definition) : undefined,
    detect: (opening) => detect(definition, opening),
    codec: (settings) => codecOf(definition, settings),
  };
}
