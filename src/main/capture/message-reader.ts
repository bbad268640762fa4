import { type Notice, SIDES, type Side } from '../../common/words.js';
import { Conversation, type FramedMessage } from '../codec/conversation.js';
import type { FrameFacts } from '../codec/message.js';
import type { Protocol } from '../codec/protocol.js';
import { counted } from '../platform/units.js';
import { Detection, type LeadingBytes } from './detection.js';
import { type InterventionRecord, Interventions } from './interventions.js';
import type { NoteRecord } from './notes.js';
import { type Connection, Outline } from './outline.js';
import { Readings, type ReadOptions } from './readings.js';
import { type CaptureRecord, type RangeRecord, type ReadRecord, withBytes } from './records.js';

/** The most that is held back while some connection's protocol is unknown. */
const MAX_HELD_RECORDS = 200_000;
const MAX_HELD_BYTES = 32 * 1024 * 1024;
const MAX_NOTICES = 1000;

type Traffic = Extract<CaptureRecord, { type: 'read' | 'descriptors' | 'gap' | 'end' | 'close' | 'intervention' }>;

/**
 * Turns a capture's records into messages. While any connection's protocol is still unknown all traffic is held
 * back, so that messages are numbered in the order of their last bytes however the reads were split.
 */
export class MessageReader {
  readonly outline: Outline = new Outline();
  /** The number of the last message. */
  count: number = 0;
  onNote: ((record: NoteRecord) => void) | undefined;
  /** Set before any record. Messages that it turns away are numbered and paired, but most are never made. */
  wanted: ((facts: FrameFacts) => boolean) | undefined;
  private readonly readings: Readings;
  private readonly conversations: Map<number, Conversation> = new Map();
  private readonly undecided: Map<Connection, Detection> = new Map();
  /** Only for connections that a tap has intervened in. */
  private readonly interventions: Map<number, Interventions> = new Map();
  /** Only for connections that begin inside a frame, until their first read is applied. */
  private readonly leading: Map<number, LeadingBytes> = new Map();
  private held: Traffic[] = [];
  private heldBytes: number = 0;
  private found: FramedMessage[] = [];
  /** The direction that was read last; its framer may be waiting to see whether more follows. */
  private unsettled: Conversation | undefined;
  private unsettledSide: Side = 'client';

  constructor(
    private readonly options: ReadOptions = {},
    private readonly onNotice?: (notice: Notice) => void,
  ) {
    this.readings = new Readings(this.outline, options, (notice) => this.notice(notice));
  }

  /**
   * Takes the next records, and returns the messages that they complete. An empty batch means a live input is idle.
   * With `hurry`, nothing is held back to wait for a connection's protocol to show.
   */
  take(records: (CaptureRecord | RangeRecord)[], hurry: boolean = false): FramedMessage[] {
    for (const record of records) {
      if (record.type === 'range') this.range(record);
      else this.record(record);
    }
    const idle = records.length === 0 && !hurry;
    const full = hurry || this.held.length > MAX_HELD_RECORDS || this.heldBytes > MAX_HELD_BYTES;
    this.decide((detection) => full || detection.exhausted || (idle && detection.overdue));
    if (idle) this.settle();
    return this.handOver();
  }

  /** Ends the capture, and returns its last messages. */
  finish(): FramedMessage[] {
    this.decide(() => true);
    this.settle();
    for (const [conn, conversation] of this.conversations) {
      conversation.finish();
      const { leftOver } = this.outline.connection(conn, 0);
      for (const side of SIDES) {
        const left = conversation.unclaimed(side);
        if (left === 0) continue;
        leftOver[side] = left;
        this.notice({
          level: 'warning',
          text: `connection ${conn}: the last ${counted(left, 'byte')} from the ${side} formed no whole message`,
        });
      }
    }
    this.conversations.clear();
    return this.handOver();
  }

  private handOver(): FramedMessage[] {
    const { found } = this;
    // Unlike `[]`, this is known to hold objects, so V8 keeps the compiled code that adds to it.
    this.found = found.slice(0, 0);
    return found;
  }

  /** Adds to the capture's notices. */
  notice(notice: Notice): void {
    const { notices } = this.outline;
    if (notices.length > MAX_NOTICES) return;
    const told: Notice =
      notices.length < MAX_NOTICES ? notice : { level: 'warning', text: 'further warnings are not shown' };
    notices.push(told);
    this.onNotice?.(told);
  }

  private record(record: CaptureRecord): void {
    const { outline } = this;
    switch (record.type) {
      case 'start':
        outline.epochMs = record.epochMs;
        outline.cutAt = record.cut?.t;
        break;
      case 'source': {
        const { name, way, address, protocol } = record;
        outline.source(record.source).info = { name, way, address, protocol };
        break;
      }
      case 'schema':
        this.readings.adopt(record.schema, record.source === undefined ? undefined : outline.source(record.source));
        break;
      case 'definition':
        this.readings.define(record.text, record.source);
        break;
      case 'notice':
        this.notice({ level: record.level, text: record.text });
        break;
      case 'note':
        this.onNote?.(record);
        break;
      case 'stderr':
        outline.addStderr(record.conn, record.t, record.text);
        break;
      case 'exit': {
        const { status, signal, stopped } = record;
        outline.connection(record.conn, record.t).exit = { status, signal, stopped };
        break;
      }
      case 'open':
        outline.connection(record.conn, record.t, record);
        break;
      default:
        this.traffic(record);
    }
  }

  /** A read of a connection that is under way needs no `Buffer` of its own. */
  private range(record: RangeRecord): void {
    const { unsettled } = this;
    const conversation = unsettled?.origin.conn === record.conn ? unsettled : this.conversations.get(record.conn);
    if (!conversation || this.undecided.size > 0) {
      this.traffic(withBytes<ReadRecord>(record));
      return;
    }
    if (record.t > this.outline.duration) this.outline.duration = record.t;
    this.read(conversation, record, record.chunk, record.start, record.end);
  }

  private traffic(record: Traffic): void {
    if (record.t > this.outline.duration) this.outline.duration = record.t;
    if (!this.conversations.has(record.conn)) this.sniff(record);
    if (this.undecided.size === 0) {
      this.apply(record);
      return;
    }
    this.held.push(record);
    if (record.type === 'read') this.heldBytes += record.bytes.length;
  }

  private sniff(record: Traffic): void {
    const connection = this.outline.connection(record.conn, record.t);
    if (connection.reading) return;
    let detection = this.undecided.get(connection);
    if (!detection) {
      if (record.type === 'end' || record.type === 'close') return;
      detection = new Detection(this.options.version1);
      this.undecided.set(connection, detection);
    }
    const named = record.type === 'intervention' ? record.aside?.protocol : undefined;
    detection.stated ??= this.readings.stated(connection.source, connection.stated ?? named);
    if (detection.exhausted) return;
    if (record.type === 'read') detection.add(record.from, record.bytes);
    else if (record.type === 'gap' || record.type === 'close') detection.exhausted = true;
  }

  /** Names the protocol of each connection that shows it, or that `urgent` will not wait for. */
  private decide(urgent: (detection: Detection) => boolean): void {
    if (this.undecided.size === 0) return;
    const resolve = (judge: (detection: Detection, expected: Protocol | undefined) => Protocol | undefined): void => {
      for (const [connection, detection] of this.undecided) {
        const seeming = judge(detection, this.readings.expected(connection.source, detection));
        if (!seeming) continue;
        const protocol = this.lookInside(connection, detection, seeming);
        connection.reading = this.readings.of(connection.source, protocol, detection);
        this.undecided.delete(connection);
      }
    };
    // Twice, so that a doubtful connection can learn from a later one to the same socket.
    resolve((detection, expected) => detection.verdict(expected));
    resolve((detection, expected) => (urgent(detection) ? detection.lastWord(expected) : detection.verdict(expected)));
    if (this.undecided.size > 0) return;
    for (const record of this.held) this.apply(record);
    this.held = [];
    this.heldBytes = 0;
  }

  /** The protocol of a connection, once it is known whether the capture began inside one of its frames. */
  private lookInside({ conn, source }: Connection, detection: Detection, seeming: Protocol): Protocol {
    // Our own taps, mocks and clients see every connection from its first byte.
    const inside = ['import', 'trace'].includes(source.info.way) ? detection.startInsideFrame(seeming) : undefined;
    if (!inside) return seeming;
    this.leading.set(conn, inside.leading);
    for (const side of SIDES) {
      const count = inside.leading[side];
      if (count === undefined) continue;
      const text = `connection ${conn}: the capture seems to start inside a frame from the ${side}; decoding begins ${counted(count, 'byte')} later, at the first whole one`;
      this.notice({ level: 'warning', text });
    }
    return inside.protocol;
  }

  private settle(): void {
    this.unsettled?.settle(this.unsettledSide);
    this.unsettled = undefined;
  }

  private apply(record: Traffic): void {
    const conversation = this.conversations.get(record.conn) ?? this.begin(record);
    if (record.type === 'read') {
      this.read(conversation, record, record.bytes, 0, record.bytes.length);
      return;
    }
    this.settle();
    if (record.type === 'descriptors') {
      conversation?.pass(record.from, record.descriptors);
      return;
    }
    if (record.type === 'intervention') {
      if (conversation) this.intervene(record, conversation);
      return;
    }
    if (record.type === 'gap') {
      conversation?.gap(record.from, record.t, record.missing, record.reason);
      return;
    }
    const connection = this.outline.connection(record.conn, record.t);
    if (record.type === 'end') connection.ended[record.from] ??= record.t;
    else conversation?.framer.abandon?.();
    for (const side of record.type === 'end' ? [record.from] : SIDES) {
      connection.leftOver[side] += conversation?.end(side, record.t) ?? 0;
    }
    if (record.type === 'close') {
      connection.closed = record.t;
      connection.closeReason = record.reason;
      this.conversations.delete(record.conn);
      this.interventions.delete(record.conn);
    }
  }

  private read(
    conversation: Conversation | undefined,
    { conn, from, t, position }: ReadRecord | RangeRecord,
    bytes: Buffer,
    start: number,
    end: number,
  ): void {
    if (conversation !== this.unsettled || from !== this.unsettledSide) this.settle();
    if (end > start) conversation?.read(from, bytes, t, position, start, end);
    else if (this.outline.connection(conn, t).socket !== 'stream') conversation?.emptyPacket(from, t);
    this.unsettled = conversation;
    this.unsettledSide = from;
    const interventions = this.interventions.size > 0 ? this.interventions.get(conn) : undefined;
    if (!interventions) return;
    // A tap that intervenes records whole messages.
    this.settle();
    interventions.afterRead();
  }

  private intervene(record: InterventionRecord, conversation: Conversation): void {
    const interventions = this.interventions.get(record.conn) ?? new Interventions();
    this.interventions.set(record.conn, interventions);
    const aside = interventions.take(record, conversation, () => ++this.count);
    if (aside) this.found.push(aside);
  }

  private begin({ conn, t }: Traffic): Conversation | undefined {
    const connection = this.outline.connection(conn, t);
    if (!connection.reading) return undefined;
    const { wanted } = this;
    const conversation = new Conversation({
      conn,
      source: connection.source.info.name,
      protocol: connection.reading.protocol,
      codec: connection.reading.codec,
      nextNumber: () => ++this.count,
      // Interventions count the messages that they see.
      wants: wanted && ((facts) => wanted(facts) || (this.interventions.size > 0 && this.interventions.has(conn))),
      onMessage: (message) => {
        if (this.interventions.size > 0) this.interventions.get(conn)?.see(message);
        this.found.push(message);
      },
      onComplete: (request, at, from) => this.outline.complete(request, at, from),
      onLabel: (side, name, party) => this.outline.label(connection, side, name, party),
    });
    const leading = this.leading.get(conn);
    if (this.leading.delete(conn)) for (const side of SIDES) conversation.joinInside(side, leading?.[side] ?? 0);
    this.conversations.set(conn, conversation);
    return conversation;
  }
}
