import { basename } from 'node:path';
import type { Descriptor, Notice, Party, Side, SocketType } from '../../../common/words.js';
import { counted } from '../../platform/units.js';
import { type CaptureRecord, type RangeRecord, withBytes } from '../records.js';

/** Gathers the records of another tool's capture: numbers its sources and connections, and gives each warning once. */
export class ImportLog {
  private records: (CaptureRecord | RangeRecord)[] = [];
  private readonly sources: Map<string | undefined, number> = new Map();
  private readonly told: Set<string> = new Set();
  private connections: number = 0;
  private latest: number = 0;
  private carried: boolean = false;

  /** `tool` names the source of connections whose address is unknown. */
  constructor(private readonly tool: string) {}

  /** Sets the wall clock at `t` = 0. Call it before anything else. */
  start(epochMs: number): void {
    if (epochMs >= 0 && epochMs < 2 ** 53) this.records.push({ type: 'start', epochMs });
  }

  /** Opens a connection to the service at `server.address`, or of the given `name`, and returns its number. */
  open(
    t: number,
    client: Party,
    server: Party,
    { name, way = 'import', socket }: { name?: string; way?: string; socket?: SocketType } = {},
  ): number {
    const { address } = server;
    let source = this.sources.get(address ?? name);
    if (source === undefined) {
      source = this.sources.size + 1;
      this.sources.set(address ?? name, source);
      this.records.push({
        type: 'source',
        source,
        name: name ?? basename(address ?? this.tool),
        way,
        address,
      });
    }
    const conn = ++this.connections;
    this.records.push({ type: 'open', t: this.steady(t), conn, source, client, server, ...(socket && { socket }) });
    return conn;
  }

  /** Notes the descriptors that were passed with the next read. */
  descriptors(t: number, conn: number, from: Side, descriptors: Descriptor[]): void {
    this.records.push({ type: 'descriptors', t: this.steady(t), conn, from, descriptors });
  }

  read(t: number, conn: number, from: Side, bytes: Buffer): void {
    this.carried ||= bytes.length > 0;
    if (bytes.length > 0) this.records.push({ type: 'read', t: this.steady(t), conn, from, bytes });
  }

  /** Takes a read that is a range of `chunk`, and not empty. */
  range(t: number, conn: number, from: Side, chunk: Buffer, start: number, end: number): void {
    this.carried = true;
    this.records.push({ type: 'range', t: this.steady(t), conn, from, chunk, start, end, position: undefined });
  }

  /** Marks bytes that passed unrecorded, and warns of the first gap that has this reason. */
  gap(t: number, conn: number, from: Side, missing: number | undefined, reason: string): void {
    this.carried = true;
    const count = missing !== undefined && missing < 2 ** 32 ? missing : undefined;
    this.records.push({ type: 'gap', t: this.steady(t), conn, from, missing: count, reason });
    const amount = count === undefined ? 'bytes' : counted(count, 'byte');
    this.warnOnce(reason, `connection ${conn} lacks ${amount} from the ${from}: ${reason}`);
  }

  end(t: number, conn: number, from: Side): void {
    this.records.push({ type: 'end', t: this.steady(t), conn, from });
  }

  close(t: number, conn: number, reason?: string): void {
    this.records.push({ type: 'close', t: this.steady(t), conn, reason });
  }

  /** Warns that a connection's beginning was not recorded. */
  joinedLate(conn: number, advice: string): void {
    const text = `connection ${conn} is seen from mid-connection, so earlier bytes are missing and its first message may not be whole`;
    this.warnOnce(advice, `${text}; ${advice}`);
  }

  /** Warns, unless a warning of this kind was given before. */
  warnOnce(kind: string, text: string = kind, level: Notice['level'] = 'warning'): void {
    if (this.told.has(kind)) return;
    this.told.add(kind);
    this.records.push({ type: 'notice', level, text });
  }

  /** Says once what this kind of log cannot tell. */
  noteOnce(text: string): void {
    this.warnOnce(text, text, 'info');
  }

  /** Whether no bytes have passed, seen or unseen. */
  get isEmpty(): boolean {
    return !this.carried;
  }

  /** The records so far as one batch. An empty batch means an idle input, so there is none unless `idle`. */
  drain(idle: boolean = false): CaptureRecord[][] {
    return this.drainRanges(idle).map((batch) => batch.map(withBytes));
  }

  /** The same, with ranges left as they are. */
  drainRanges(idle: boolean): (CaptureRecord | RangeRecord)[][] {
    const { records } = this;
    this.records = [];
    return idle || records.length > 0 ? [records] : [];
  }

  /** Times never run backwards in a capture, whatever the other tool's clock did. */
  private steady(t: number): number {
    if (t > this.latest && t < 2 ** 43) this.latest = t;
    return this.latest;
  }
}
