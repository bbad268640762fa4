import { basename } from 'node:path';
import { type DefinitionFit, fitText } from '../../../common/definition-fit.js';
import type { Capture } from '../../capture/capture.js';
import type { Connection } from '../../capture/outline.js';
import { InspectorError } from '../../platform/failure.js';
import { grouped } from '../../platform/groups.js';
import type { LongWork } from '../../platform/slices.js';
import { NAME_PATTERN } from '../../protocols/defined/keys.js';
import { FALLBACK, PROTOCOLS } from '../../protocols/registry.js';
import { withCapture } from '../with-capture.js';
import { definitionText, type Proposal } from './definition-text.js';
import { payloadFields } from './fields.js';
import { fitOf } from './fit.js';
import { type Layout, layoutsOf } from './framings.js';
import { headerOf } from './header.js';
import { entriesFor } from './kinds.js';
import { STRUCTURED, valueIn } from './payloads.js';
import { sampleOf } from './sample.js';

const MAX_TRIED = 4;
const MAX_STUDIED = 2000;
/** A proposal is offered if this share of the messages decodes, and this share of the bytes. */
const LEAST_MESSAGES = 0.8;
const LEAST_BYTES = 0.5;

export interface GuessOptions extends LongWork {
  /** The name to give the protocol. */
  name?: string;
  /** The connections to look at. Without them: those of no known protocol, to the service that has most of them. */
  connections?: number[];
}

/** What was made of a capture's unknown traffic. */
export interface Guess {
  /** The name that the protocol is given. */
  name: string;
  /** The connections that were looked at. */
  connections: number[];
  /** The text of a definition. Absent, like `fit`, when none was found that decodes the traffic. */
  definition?: string;
  fit?: DefinitionFit;
}

/** What to tell the user when there is no definition. */
export const NO_GUESS: string =
  'no framing was found that fits this traffic: it may be encrypted or compressed, have messages of fixed or ' +
  'implied sizes, begin inside a message, or be too short to tell; more traffic, with messages of several sizes, may help';

function chosenIn(capture: Capture, wanted: number[] | undefined): Connection[] {
  const all = [...capture.outline.connections.values()].filter(({ reading }) => reading);
  const missing = wanted?.find((conn) => !all.some((one) => one.conn === conn));
  if (missing !== undefined) throw new InspectorError(`${capture.path} has no traffic on connection ${missing}`);
  if (all.length === 0) throw new InspectorError(`${capture.path} holds no traffic`);
  if (wanted) return all.filter(({ conn }) => wanted.includes(conn));
  const unknown = all.filter(({ reading }) => reading?.protocol.traits.generic);
  const groups = grouped(unknown.length > 0 ? unknown : all, ({ source }) => source);
  return [...groups.values()].sort((a, b) => b.length - a.length)[0];
}

/** A name from that of a socket or a file, which no built-in protocol has. */
function nameFrom(text: string): string {
  const word = basename(text)
    .split('.')[0]
    .toLowerCase()
    .replace(/[^a-z\d]+/g, '-')
    .replace(/^[^a-z]+|-$/g, '')
    .slice(0, 40);
  return word === '' ? 'my-protocol' : PROTOCOLS.some(({ name }) => name === word) ? `my-${word}` : word;
}

function proposalFor(found: Layout, name: string): Proposal {
  const layout = { ...found, messages: found.messages.slice(0, MAX_STUDIED) };
  const header = headerOf(layout);
  const named = [...STRUCTURED, 'protobuf'].includes(layout.payload);
  const payloads = layout.messages.map(({ bytes }) =>
    named ? valueIn(layout.payload, bytes.subarray(header.size)) : undefined,
  );
  const fields = [
    ...header.fields.filter(({ role }) => role !== 'length' && role !== 'magic'),
    ...payloadFields(payloads),
  ];
  const senders = layout.messages.map(({ stream }) => stream);
  const entries = entriesFor(
    senders,
    fields,
    header.fields.find(({ role }) => role === 'op'),
    header.echo,
  );
  return { name, layout, header, entries };
}

function isGood({ messages, broken, bytes, brokenBytes, leftOver }: DefinitionFit): boolean {
  return (
    messages > 0 &&
    messages - broken >= messages * LEAST_MESSAGES &&
    bytes - brokenBytes >= (bytes + leftOver) * LEAST_BYTES
  );
}

/** Proposes a definition for the unknown traffic of an open capture, and checks it by decoding the capture with it. */
export async function guessProtocol(capture: Capture, options: GuessOptions = {}): Promise<Guess> {
  const chosen = chosenIn(capture, options.connections);
  const connections = chosen.map(({ conn }) => conn);
  const name = options.name ?? nameFrom(chosen[0].source.info.name || capture.path);
  if (!NAME_PATTERN.test(name))
    throw new InspectorError(
      `cannot name a protocol "${name}": use one word of letters, digits and hyphens, such as my-shop`,
    );
  const set = new Set(connections);
  const streams = await withCapture(capture.file, { protocol: FALLBACK.name }, async (raw) => sampleOf(raw, set));
  let tried = 0;
  for (const layout of layoutsOf(streams)) {
    options.signal?.throwIfAborted();
    const text = definitionText(proposalFor(layout, name));
    const fit = await withCapture(capture.file, { protocol: text }, (decoded) => fitOf(decoded, set, options));
    if (isGood(fit)) {
      const head = `# Proposed from traffic. Check each line that says "guess".\n# Tried on that traffic: ${fitText(fit)}.\n`;
      return { name, connections, definition: head + text, fit };
    }
    if (++tried === MAX_TRIED) break;
  }
  return { name, connections };
}
