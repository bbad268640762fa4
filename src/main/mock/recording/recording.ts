import { Capture, type CaptureOptions } from '../../capture/capture.js';
import type { Connection, Reading, Source } from '../../capture/outline.js';
import type { Message } from '../../codec/message.js';
import { nameOf } from '../../codec/message-name.js';
import type { Value } from '../../codec/value/value.js';
import { unsupplied } from '../../peer/unsupplied.js';
import { cannot, InspectorError } from '../../platform/failure.js';
import { addTo, grouped } from '../../platform/groups.js';
import { inSlices } from '../../platform/slices.js';
import { didYouMean } from '../../platform/suggest.js';
import { parseAddress, shortName } from '../../transport/address.js';
import { contentOf } from '../rule-text.js';
import { contentKey, nameKey } from './content.js';
import { Triggers } from './triggers.js';

/** Which service of a capture is meant, when it holds several. */
export interface ServiceChoice {
  /** A source's name, address or number. */
  source?: string;
  /** Where the mock will listen. A service whose socket had the same name is the one meant. */
  address?: string;
  /** Only what surrounds this message is wanted, however large the capture. */
  around?: Message;
}

const MAX_EVENT_NAMES = 500;
/** How many messages to each side of an exchange are its surroundings. */
const SURROUNDINGS = 1000;

function sourcesMeant(sources: Source[], { source, address }: ServiceChoice): Source[] {
  const names = [...new Set(sources.map(({ info }) => info.name))];
  if (source !== undefined) {
    const named = sources.filter(({ id, info }) => [info.name, info.address, String(id)].includes(source));
    if (named.length > 0) return named;
    throw new InspectorError(`it has no source "${source}"${didYouMean(source, names)}; it has ${names.join(', ')}`);
  }
  if (new Set(sources.flatMap(({ info }) => info.address ?? [])).size <= 1) return sources;
  const alike = sources.filter(({ info }) => address && info.name === shortName(parseAddress(address)));
  if (alike.length > 0) return alike;
  throw new InspectorError(`it holds traffic to several services (${names.join(', ')}): choose one with --source`);
}

/** The connections to one service, in the protocol that most of them spoke. */
function connectionsOf(capture: Capture, choice: ServiceChoice): Connection[] {
  const read = [...capture.outline.connections.values()].filter(({ reading }) => reading);
  if (capture.count === 0) throw new InspectorError('it holds no messages');
  const own = choice.around && capture.outline.connections.get(choice.around.conn)?.reading;
  if (own) return read.filter(({ reading }) => reading === own);
  const sources = sourcesMeant([...new Set(read.map(({ source }) => source))], choice);
  const byProtocol = grouped(
    read.filter(({ source }) => sources.includes(source)),
    ({ reading }) => (reading as Reading).protocol,
  );
  for (const trait of ['unframed', 'generic'] as const) {
    for (const protocol of byProtocol.keys())
      if (protocol.traits[trait] && byProtocol.size > 1) byProtocol.delete(protocol);
  }
  const [most] = [...byProtocol.values()].sort((a, b) => b.length - a.length);
  return most.sort((a, b) => a.conn - b.conn);
}

/** One service of a capture, arranged for answering. It holds numbers; the messages stay on disk. */
export class Recording {
  readonly reading: Reading;
  readonly triggers: Triggers;
  /** What clients said unasked, in recorded order, by `contentKey` and by `nameKey`. */
  readonly byContent: Map<number, number[]> = new Map();
  readonly byName: Map<string, number[]> = new Map();
  private readonly firstEvents: Map<string, number> = new Map();

  /** Reads a capture. Closing the recording closes it. */
  static async open(path: string, options: CaptureOptions & ServiceChoice): Promise<Recording> {
    const capture = await Capture.load(path, options);
    try {
      return await Recording.of(capture, options);
    } catch (error) {
      await capture.close();
      throw error;
    }
  }

  /** Arranges what an open capture holds by now. */
  static async of(capture: Capture, choice: ServiceChoice): Promise<Recording> {
    try {
      const connections = connectionsOf(capture, choice);
      const recording = new Recording(capture, connections);
      const chosen = new Set(connections.map(({ conn }) => conn));
      const { around } = choice;
      const first = around ? (around.request ?? around.n) - SURROUNDINGS : 1;
      const last = around ? (capture.index.lastAnswerTo(around.n) ?? around.n) + SURROUNDINGS : capture.count;
      await inSlices(Math.max(1, first), Math.min(capture.count, last), (n) => {
        const message = capture.message(n);
        const gap = message.kind === 'malformed' && message.size === 0;
        if (chosen.has(message.conn) && !message.aside && !gap) recording.add(message);
      });
      recording.triggers.finish();
      return recording;
    } catch (error) {
      throw cannot(`mock ${capture.path}`, error);
    }
  }

  private constructor(
    readonly capture: Capture,
    private readonly connections: Connection[],
  ) {
    const readings = connections.map(({ reading }) => reading as Reading);
    this.reading = readings.findLast(({ schema }) => schema) ?? readings[0];
    this.triggers = new Triggers(capture, connections, this.reading.codec.speaker('server').greeting());
  }

  /** What a mock cannot do as it was recorded. */
  warnings(): string[] {
    return unsupplied(this.capture, this.connections, 'server');
  }

  /** Whether the service ended its answers to a trigger with no message. */
  completes(trigger: number): boolean {
    const { capture, triggers } = this;
    const call = triggers.callOf(trigger);
    if (call > triggers.count || !capture.outline.completion(call)) return false;
    const last = triggers.triggerOf(capture.index.lastAnswerTo(call) ?? call);
    return (triggers.callOf(last) === call ? last : call) === trigger && capture.wasCompleted(capture.message(call));
  }

  /** The first event of each name that the service sent. */
  events(): [name: string, value: Value | undefined][] {
    return [...this.firstEvents].map(([name, n]) => [name, contentOf(this.capture.message(n))]);
  }

  close(): Promise<void> {
    return this.capture.close();
  }

  private add(message: Message): void {
    const { from, kind, n } = message;
    this.triggers.add(message);
    if (from === 'client' && message.request === undefined) {
      addTo(this.byContent, contentKey(message), n);
      addTo(this.byName, nameKey(message), n);
    } else if (from === 'server' && kind === 'event' && this.firstEvents.size < MAX_EVENT_NAMES) {
      if (!this.firstEvents.has(nameOf(message))) this.firstEvents.set(nameOf(message), n);
    }
  }
}
