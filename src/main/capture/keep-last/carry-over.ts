import { SIDES } from '../../../common/words.js';
import { counted } from '../../platform/units.js';
import { MessageReader } from '../message-reader.js';
import type { CaptureRecord } from '../records.js';
import { ConnectionState, type Kept } from './connection-state.js';
import { abridged, type Piece, sizeOf } from './unframed-records.js';

const STATE_DROPPED = 'older traffic was dropped, and this connection cannot be read without it';

function warning(text: string): CaptureRecord {
  return { type: 'notice', level: 'warning', text };
}

/** Tells the reader of a capture that it lacks what came before a time. */
export function droppedNotice(t: number): CaptureRecord {
  const before = `before ${(t / 1000).toFixed(3)} s`;
  return warning(
    `older traffic was dropped to limit the capture's size; from ${before} it holds only what open connections still need`,
  );
}

function withPartners(kept: Kept): Kept[] {
  return [kept.asked, kept, kept.answer].filter((part): part is Kept => part !== undefined && !part.lasting);
}

/**
 * Follows a capture's records, to be able to begin a new capture at any point of it. That begins with what is carried
 * over: sources, schemas and open connections, the messages that later ones depend on, and those that are half way.
 */
export class CarryOver {
  private readonly reader: MessageReader = new MessageReader();
  private readonly connections: Map<number, ConnectionState> = new Map();
  /** The latest of each record that concerns no one connection. */
  private readonly general: Map<string, CaptureRecord> = new Map();
  private epochMs: number = 0;
  /** The records of connections so far. */
  private count: number = 0;

  /** `budget` gives the bytes of traffic that may be carried over. */
  constructor(private readonly budget: () => number) {}

  take(records: CaptureRecord[]): void {
    const touched = new Set<ConnectionState>();
    const placed = records.map((record) => this.note(record, touched));
    this.frame(placed, false, touched);
    // While one connection's protocol is unknown the reader holds all traffic back, which would have to be carried over.
    const held = [...touched].reduce((sum, { unframed }) => sum + unframed.client.length + unframed.server.length, 0);
    if (held > this.budget() / 2) this.frame([], true, touched);
    const { outline } = this.reader;
    for (const state of touched) state.trim((request) => outline.completedAt(request) !== undefined);
    outline.forgetPast();
  }

  /** The first records of a capture that goes on from here. */
  head(): CaptureRecord[] {
    const t = this.reader.outline.duration;
    const states = [...this.connections.values()];
    const chosen: Kept[] = [];
    let room = this.budget();
    const fits = (messages: Kept[]): boolean => {
      const size = messages.reduce((sum, { pieces }) => sum + sizeOf(pieces), 0);
      if (size > room) return false;
      room -= size;
      for (const kept of messages) chosen.push(kept);
      return true;
    };
    const readable = new Set(states.filter(({ lasting }) => lasting && fits([...lasting])));
    const rest: Piece[] = [];
    for (const state of states) {
      for (const from of SIDES) {
        if (!readable.has(state) || state.lost[from])
          rest.push({ type: 'gap', t, conn: state.open.conn, from, reason: STATE_DROPPED });
        else {
          const whole = state.unframed[from].all();
          const pieces: Piece[] = sizeOf(whole) > room ? abridged(whole) : whole;
          room -= sizeOf(pieces);
          for (const piece of pieces) rest.push(piece);
        }
      }
    }
    const unpaired = new Set(states.filter((state) => readable.has(state) && state.forgotRequests));
    for (const state of readable) {
      for (const kept of [...state.awaiting()].sort((a, b) => b.n - a.n)) {
        if (kept.lasting || fits(withPartners(kept))) continue;
        if (!kept.optional) unpaired.add(state);
        break;
      }
    }
    const carried = [
      ...states.map(({ open, protocol }) => ({
        ...open,
        protocol: open.protocol ?? this.reader.outline.source(open.source).info.protocol ?? protocol?.name,
      })),
      // In their order of arrival, since bytes between messages, such as the end of a stream, have a meaning too.
      ...[...[...new Set(chosen)].sort((a, b) => a.n - b.n).flatMap(({ pieces }) => pieces), ...rest].sort(
        (a, b) => a.t - b.t,
      ),
      ...states.flatMap(({ ends }) => ends),
    ];
    return [
      { type: 'start', epochMs: this.epochMs, cut: { t, before: this.count, carried: carried.length } },
      ...this.warnings(t, [...unpaired]),
      ...this.general.values(),
      ...carried,
    ];
  }

  private warnings(t: number, unpaired: ConnectionState[]): CaptureRecord[] {
    const dropped = droppedNotice(t);
    if (unpaired.length === 0) return [dropped];
    const which = `${counted(unpaired.length, 'connection')} (${unpaired
      .slice(0, 10)
      .map(({ open }) => open.conn)
      .join(', ')})`;
    return [
      dropped,
      warning(
        `${which} had too many unanswered requests to keep, so answers may lack their request or be given the wrong one`,
      ),
    ];
  }

  /** Returns the record for the reader, a read with its offset in its stream as its position. */
  private note(record: CaptureRecord, touched: Set<ConnectionState>): CaptureRecord {
    if (!('conn' in record)) {
      if (record.type === 'start') this.epochMs = record.epochMs;
      else if (record.type !== 'notice' && record.type !== 'note')
        this.general.set(
          record.type === 'schema' || record.type === 'definition'
            ? `${record.type} ${record.source}`
            : JSON.stringify(record),
          record,
        );
      return record;
    }
    this.count++;
    if (record.type === 'open') this.connections.set(record.conn, new ConnectionState(record, this.budget));
    const state = this.connections.get(record.conn);
    if (!state) return record;
    touched.add(state);
    if (record.type === 'close') this.connections.delete(record.conn);
    else if (record.type === 'end') state.ends.push(record);
    else if (record.type === 'gap') state.gap(record.from);
    else if (record.type === 'descriptors') state.unframed[record.from].add(record);
    else if (record.type === 'read') {
      const { t, conn, from, bytes } = record;
      record.position = state.unframed[from].added;
      state.unframed[from].add({ type: 'read', t, conn, from, bytes });
    }
    return record;
  }

  private frame(records: CaptureRecord[], hurry: boolean, touched: Set<ConnectionState>): void {
    for (const message of this.reader.take(records, hurry)) {
      const state = this.connections.get(message.conn);
      state?.see(message);
      if (state) touched.add(state);
    }
  }
}
