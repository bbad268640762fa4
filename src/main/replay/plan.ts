import type { Capture } from '../capture/capture.js';
import { Column } from '../capture/column.js';
import type { Connection, Reading, Source } from '../capture/outline.js';
import { withPartners } from '../capture/rewrite.js';
import type { Message } from '../codec/message.js';
import { nameOf } from '../codec/message-name.js';
import { repeatOf } from '../codec/repeat.js';
import { holdsOmitted } from '../codec/value/omitted.js';
import { underRequestName } from '../compare/request-name.js';
import { SentValues } from '../compare/sent-values.js';
import { reachedService, seriesOf } from '../compare/series.js';
import { InspectorError } from '../platform/failure.js';
import { inSlices } from '../platform/slices.js';
import { didYouMean } from '../platform/suggest.js';
import { type Destination, type Endpoint, endpointOf, isServerCommand, recordedAs } from '../transport/endpoint.js';

/** One address or server's command for the whole capture, or one for each source to be replayed, by its name. */
export type Target = Destination | Readonly<Record<string, Destination>>;

export interface PlanOptions {
  to: Target;
  /** Plays the messages that match, with their requests or answers. What else the service says is not compared. */
  filter?: (message: Message) => boolean;
  /** Plays as if the capture held only these messages, and the greetings of their connections. */
  only?: (message: Message) => boolean;
  allowDangerous?: boolean;
  /** Reads all that the client sends beforehand, so that a long run never stalls its thread to do that. */
  prepared?: boolean;
  signal?: AbortSignal;
}

/** What is to happen on one connection. */
export interface ConnectionPlan {
  readonly connection: Connection;
  readonly reading: Reading;
  readonly greetings: number[];
  /** The first of each series of messages that the service sends unasked. */
  readonly series: Map<string, number>;
  /** For each series that the filter thins out: one of those left out, an answered one if there is any. */
  readonly leftOut: Map<string, number>;
  /** The last played message of each side, or 0. */
  readonly last: { client: number; server: number };
  readonly greets: { client: boolean; server: boolean };
}

/** A replay was refused because of what it would send. Nothing was sent. */
export class DangerousReplayError extends InspectorError {
  override name: string = 'DangerousReplayError';

  /** `dangers` has a sentence for the first such message of each name. */
  constructor(
    capture: string,
    readonly dangers: string[],
  ) {
    const advice = '--allow-dangerous sends it all the same; --filter can leave it out';
    super(`cannot replay ${capture}: ${dangers.join('; ')} (${advice})`);
  }
}

const MAX_DANGERS = 10;

/** Which messages of a capture are played, and where. It holds a few bytes for each. */
export class Plan {
  readonly connections: Map<number, ConnectionPlan> = new Map();
  readonly addresses: Map<Source, Endpoint> = new Map();
  /** How many messages are played, in both directions. */
  total: number = 0;
  /** The capture may grow while it is replayed. */
  readonly count: number;
  private readonly played: Column = new Column();
  private readonly successors: Column = new Column();
  private values: SentValues | undefined;

  static async of(capture: Capture, options: PlanOptions): Promise<Plan> {
    const plan = new Plan(capture, options.filter);
    await plan.choose(options);
    if (options.prepared)
      plan.values = await SentValues.gather(capture, plan.count, (n) => plan.sends(n), options.signal);
    return plan;
  }

  private constructor(
    readonly capture: Capture,
    readonly filter: PlanOptions['filter'],
  ) {
    this.count = capture.count;
  }

  /** A recorded message, under the name that reports and rules use. */
  message(n: number): Message {
    return underRequestName(this.capture, this.capture.message(n));
  }

  plays(n: number): boolean {
    return this.played.get(n) !== 0;
  }

  sends(n: number): boolean {
    return this.played.get(n) === 2;
  }

  /** The next message of the same series, or 0. */
  after(n: number): number {
    return this.successors.get(n);
  }

  /** The played answer to a message. */
  answerTo(n: number): number | undefined {
    const answer = this.capture.index.answerTo(n);
    return answer !== undefined && this.plays(answer) ? answer : undefined;
  }

  /** Whether a message is the answer to a played one, rather than part of a series. */
  isAnswer({ n, request, followUp }: Message): boolean {
    return request !== undefined && this.plays(request) && (followUp || this.capture.index.answerTo(request) === n);
  }

  /** Whether a later element of a message's batch is played. */
  batchGoesOn({ n, conn, from }: Message): boolean {
    for (let next = n + 1; next <= this.count; next++) {
      const element = this.capture.message(next);
      if (element.conn !== conn || element.from !== from) continue;
      if (this.plays(next)) return true;
      if (!element.continued) break;
    }
    return false;
  }

  /** What the client sends. Worked out when first needed, as a run without differences never needs it. */
  sentValues(): SentValues {
    this.values ??= new SentValues(this.sent());
    return this.values;
  }

  private *sent(): Iterable<Message> {
    for (let n = 1; n <= this.count; n++) if (this.sends(n)) yield this.capture.message(n);
  }

  private async choose({ to, filter, only, allowDangerous, signal }: PlanOptions): Promise<void> {
    const { capture } = this;
    const chosen = only ?? (filter && withPartners(capture, filter));
    const tails = new Map<string, number>();
    const dangers = new Map<string, { source: Source; text: string }>();
    const omitted = new Map<ConnectionPlan, Message>();
    const sizes = new Map<ConnectionPlan, number>();
    const add = (planned: ConnectionPlan, message: Message): void => {
      const { n, from, kind } = message;
      this.played.set(n, from === 'client' ? 2 : 1);
      sizes.set(planned, (sizes.get(planned) ?? 0) + 1);
      planned.last[from] = Math.max(planned.last[from], n);
      // Only whole JSON messages come from logs.
      if (from === 'client' && message.protocol.traits.envelope && !omitted.has(planned) && holdsOmitted(message))
        omitted.set(planned, message);
      if (kind === 'hello') planned.greets[from] = true;
      if (from === 'server' && !this.isAnswer(message)) {
        const series = seriesOf(message);
        const tail = tails.get(`${message.conn} ${series}`);
        if (tail === undefined) planned.series.set(series, n);
        else this.successors.set(tail, n);
        tails.set(`${message.conn} ${series}`, n);
      } else if (from === 'client' && kind !== 'malformed' && !allowDangerous) {
        const danger = planned.reading.codec.danger?.(repeatOf(message));
        if (!danger) return;
        const { source } = planned.connection;
        const key = `${source.id} ${nameOf(message)}`;
        if (!dangers.has(key))
          dangers.set(key, { source, text: `message ${n} (${nameOf(message)}) is dangerous: ${danger}` });
      }
    };
    const step = (n: number): void => {
      const message = capture.message(n);
      const planned = this.connectionOf(message.conn);
      if (!reachedService(message)) return;
      const opens = message.from === 'client' && planned.reading.codec.opens?.(message) === true;
      const greeting = message.kind === 'hello' || opens || planned.greetings.includes(message.request ?? 0);
      if (!chosen || chosen(message)) {
        for (const earlier of planned.greetings) if (!this.plays(earlier)) add(planned, capture.message(earlier));
        add(planned, message);
      } else if (greeting) {
        if (sizes.has(planned)) add(planned, message);
      } else if (filter && message.from === 'server' && message.request === undefined) {
        if (!planned.leftOut.has(seriesOf(message)) || capture.index.answerTo(n))
          planned.leftOut.set(seriesOf(message), n);
      }
      if (greeting && planned.greetings.length < 8) planned.greetings.push(n);
    };
    await inSlices(1, this.count, step, { signal });
    this.assignAddresses(to, [...new Set([...sizes.keys()].map((planned) => planned.connection.source))]);
    for (const [conn, planned] of this.connections) {
      if (sizes.has(planned) && this.addresses.has(planned.connection.source))
        this.total += sizes.get(planned) as number;
      else this.connections.delete(conn);
    }
    if (!chosen && [...this.addresses.keys()].some(({ info }) => info.way === 'monitor')) {
      throw new InspectorError(
        "a monitor recorded it, so it holds what the services and the bus itself sent too; choose the calls to play with --filter, such as 'kind == request && subject == org.example.Lamp'",
      );
    }
    const unknown = [...omitted.values()].find(({ conn }) => this.connections.has(conn));
    if (unknown) {
      throw new InspectorError(
        `its log omits the content of message ${unknown.n} (${nameOf(unknown)}), so that cannot be sent; use a fuller log, or record with sutra tap --stdio`,
      );
    }
    const sent = [...dangers.values()].filter(({ source }) => this.addresses.has(source)).map(({ text }) => text);
    if (sent.length > 0) throw new DangerousReplayError(capture.path, sent.slice(0, MAX_DANGERS));
    if (this.total > 0) return;
    const none = sizes.size > 0 ? 'those sources have no messages to play' : 'no message matches the filter';
    throw new InspectorError(chosen || sizes.size > 0 ? none : 'it holds no messages');
  }

  private connectionOf(conn: number): ConnectionPlan {
    let planned = this.connections.get(conn);
    if (!planned) {
      const connection = this.capture.outline.connection(conn, 0);
      planned = {
        connection,
        reading: connection.reading as Reading,
        greetings: [],
        series: new Map(),
        leftOut: new Map(),
        last: { client: 0, server: 0 },
        greets: { client: false, server: false },
      };
      this.connections.set(conn, planned);
    }
    return planned;
  }

  /** Gives each source its live address. One service's traffic is never sent to another by default. */
  private assignAddresses(to: Target, sources: Source[]): void {
    const names = [...new Set(sources.map(({ info }) => info.name))];
    if (typeof to !== 'string' && !isServerCommand(to)) {
      const all = [...this.capture.outline.sources.values()];
      for (const [name, address] of Object.entries(to)) {
        const named = all.filter(({ id, info }) => [info.name, info.address, String(id)].includes(name));
        if (named.length === 0) {
          throw new InspectorError(`it has no source "${name}"${didYouMean(name, names)}; it has ${names.join(', ')}`);
        }
        for (const source of named) if (sources.includes(source)) this.addresses.set(source, endpointOf(address));
      }
      return;
    }
    const address = endpointOf(to);
    const several = new Set(sources.flatMap(({ info }) => info.address ?? [])).size > 1;
    const live = recordedAs(address).address;
    const meant = several ? sources.filter(({ info }) => live !== undefined && info.address === live) : sources;
    if (several && meant.length === 0) {
      throw new InspectorError(
        `it holds traffic to several services (${names.join(', ')}): give --to NAME=ADDRESS for each one to replay`,
      );
    }
    for (const source of meant) this.addresses.set(source, address);
  }
}
