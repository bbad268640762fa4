import type { Catalogue, Offer } from '../../../common/calls/composer.js';
import type { Capture } from '../../capture/capture.js';
import type { Message } from '../../codec/message.js';
import type { Protocol, Template } from '../../codec/protocol.js';
import { writeJson } from '../../codec/value/json-write.js';
import { holdsOmitted } from '../../codec/value/omitted.js';
import { walk } from '../../codec/value/path.js';
import { maskText } from '../../codec/value/secrets.js';
import { inSlices } from '../../platform/slices.js';
import { sendableName } from '../../send/outgoing.js';
import { type Resolved, sourcesAt } from './destination.js';

const MAX_NAMES = 500;
/** Larger messages are not decoded just to learn their types. */
const LARGEST_SAMPLE = 64 * 1024;

const keyOf = (name: string, subject: string | undefined): string =>
  subject === undefined ? name : `${name}\n${subject}`;

/** The last message that a client sent under each name and subject, and what services offered, kept up to date as a capture grows. */
class Seen {
  private readonly bySource: Map<string, Map<string, Message>> = new Map();
  private readonly offeredBy: Map<string, Map<string, Template>> = new Map();
  private scanned: number = 0;
  private scanning: Promise<void> = Promise.resolve();

  constructor(private readonly capture: Capture) {}

  /** Those of the sources at an address, or of all if the capture has none there. */
  async latest(protocol: Protocol, address: string | undefined): Promise<Message[]> {
    this.scanning = this.scanning.then(() => inSlices(this.scanned + 1, this.capture.count, (n) => this.see(n)));
    await this.scanning;
    return this.at(address, this.bySource)
      .filter((message) => message.protocol.name === protocol.name)
      .sort((a, b) => a.n - b.n);
  }

  /** The calls that services have said they take, as of `latest`. */
  offered(address: string | undefined): Template[] {
    return this.at(address, this.offeredBy);
  }

  private at<T>(address: string | undefined, bySource: Map<string, Map<string, T>>): T[] {
    const names = sourcesAt(this.capture.outline, address).map(({ info }) => info.name);
    return [...bySource].flatMap(([source, all]) =>
      names.length === 0 || names.includes(source) ? [...all.values()] : [],
    );
  }

  private seeReply(reply: Message): void {
    const codec = this.capture.outline.connections.get(reply.conn)?.reading?.codec;
    for (const template of (reply.request && codec?.offered?.(reply, this.capture.message(reply.request))) || []) {
      const offered = this.offeredBy.get(reply.source) ?? new Map<string, Template>();
      if (offered.size < MAX_NAMES)
        this.offeredBy.set(reply.source, offered.set(keyOf(template.name, template.subject), template));
    }
  }

  private see(n: number): void {
    this.scanned = n;
    const kind = this.capture.index.kindOf(n);
    if (kind === 'reply') this.seeReply(this.capture.message(n));
    if (kind !== 'request' && kind !== 'event') return;
    const message = this.capture.message(n);
    const name = sendableName(message);
    if (message.from !== 'client' || name === '') return;
    const messages = this.bySource.get(message.source) ?? new Map<string, Message>();
    const key = keyOf(name, message.subject);
    if (messages.size < MAX_NAMES || messages.has(key)) this.bySource.set(message.source, messages.set(key, message));
  }
}

const seenIn: WeakMap<Capture, Seen> = new WeakMap();

function typesIn(messages: Message[]): string[] {
  const types = new Set<string>();
  for (const message of messages) {
    const value = message.size <= LARGEST_SAMPLE ? message.decoded.value : undefined;
    if (value) walk(value, ({ stated }) => void (stated && types.add(stated)));
  }
  return [...types];
}

/** What can be said to a destination: what its protocol and schema declare, and what clients said in the capture. */
export async function catalogueOf(
  { history, schema, address }: Resolved,
  capture: Capture | undefined,
): Promise<Catalogue> {
  const protocol = history?.protocol;
  const { templates = [], shapes = [], statable = [], options = [] } = history?.codec().vocabulary() ?? {};
  if (capture && !seenIn.has(capture)) seenIn.set(capture, new Seen(capture));
  const seen = (protocol && capture && (await seenIn.get(capture)?.latest(protocol, address))) ?? [];
  const offers = new Map<string, Offer>();
  const offered = (seen.length > 0 && capture && seenIn.get(capture)?.offered(address)) || [];
  for (const { from, kind, name, subject, description, shape, sample } of [...templates, ...offered]) {
    const json = sample && writeJson(sample, { indent: 2, types: true });
    if (from === 'client')
      offers.set(keyOf(name, subject), { name, subject, notify: kind === 'event', description, shape, json });
  }
  for (const message of seen) {
    const name = sendableName(message);
    const key = keyOf(name, message.subject);
    if (holdsOmitted(message)) continue;
    // A protocol's own examples are better to start from than another program's envelope; a schema's are all zeros.
    if (offers.get(key)?.json !== undefined && !protocol?.schemas) continue;
    // A declared message that names this subject is the same call, and has the better form.
    if (message.subject && offers.get(name)?.shape && offers.get(name)?.json?.includes(JSON.stringify(message.subject)))
      continue;
    const subject = message.subject && maskText(message.subject);
    offers.set(key, { name, subject, notify: message.kind === 'event', ...offers.get(key), seen: message.n });
  }
  return {
    protocol: protocol?.name,
    schema: schema?.name,
    takesSchema: !protocol || protocol.schemas !== undefined,
    reflects: protocol?.schemas?.askService !== undefined,
    named: !protocol?.traits.generic,
    headerFields: [...(protocol?.headerFields ?? [])],
    options: options.map(({ name, hint }) => ({ name, hint })),
    offers: [...offers.values()].sort((a, b) => keyOf(a.name, a.subject).localeCompare(keyOf(b.name, b.subject), 'en')),
    shapes: Object.fromEntries(shapes),
    statable,
    typesSeen: statable.length > 0 ? typesIn(seen) : [],
  };
}
