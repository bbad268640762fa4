import type { Connection, Outline } from '../../capture/outline.js';
import type { Message } from '../../codec/message.js';
import type { Auditor, Codec } from '../../codec/protocol.js';
import { counted } from '../../platform/units.js';
import { unfinishedBytes } from '../unfinished.js';
import { crashOf } from './crashes.js';
import { SIDE_WORDS } from './message-checks.js';
import type { FindingStore } from './store.js';

/** Runs each codec's own auditor, telling it of messages and closes in the order in which they happened. */
export class Audits {
  private readonly auditors: Map<Codec, Auditor | undefined> = new Map();
  /** Connections that have been seen and not yet ended. */
  private readonly open: Map<number, Auditor | undefined> = new Map();
  private readonly met: Set<number> = new Set();
  /** Those of them whose close is known, the next one last. */
  private closing: Connection[] = [];

  constructor(
    private readonly outline: Outline,
    private readonly store: FindingStore,
  ) {}

  /** Learns of the closes that have been recorded since the last call. */
  refresh(): void {
    this.closing = [...this.open.keys()]
      .map((conn) => this.outline.connection(conn, 0))
      .filter(({ closed }) => closed !== undefined)
      .sort((a, b) => Number(b.closed) - Number(a.closed));
  }

  see(message: Message): void {
    this.closeBefore(message.t);
    if (!this.met.has(message.conn)) this.meet(this.outline.connection(message.conn, 0));
    this.open.get(message.conn)?.see(message);
  }

  /** Ends the connections that closed before `t`. */
  closeBefore(t: number): void {
    const { closing } = this;
    while (closing.length > 0 && Number(closing[closing.length - 1].closed) < t) this.end(closing.pop() as Connection);
  }

  /** Ends a connection that the capture leaves open. Any other is passed over. */
  abandon(connection: Connection): void {
    const { conn } = connection;
    if (!this.met.has(conn)) this.meet(connection);
    if (this.open.has(conn)) this.end(connection);
    const crash = crashOf(connection);
    if (crash) this.store.report(crash);
    for (const side of ['client', 'server'] as const) {
      const bytes = unfinishedBytes(connection, side);
      if (bytes === 0) continue;
      const text = `The capture ends ${counted(bytes, 'byte')} into a message from the ${SIDE_WORDS[side]}, so that message is incomplete: the sender stopped, its length is wrong, or the recording was cut.`;
      this.store.report({ code: 'truncated', severity: 'error', conn, text });
    }
  }

  finish(): void {
    for (const auditor of this.auditors.values()) auditor?.finish?.(this.outline.duration);
  }

  private meet(connection: Connection): void {
    const { conn, reading, closed } = connection;
    if (reading && !this.auditors.has(reading.codec)) {
      this.auditors.set(
        reading.codec,
        reading.codec.auditor?.((finding) => this.store.report(finding)),
      );
    }
    this.met.add(conn);
    this.open.set(conn, reading && this.auditors.get(reading.codec));
    if (closed === undefined) return;
    this.closing.splice(this.closing.findLastIndex((other) => Number(other.closed) > closed) + 1, 0, connection);
  }

  private end({ conn, leftOver }: Connection): void {
    this.open.get(conn)?.end?.(conn, leftOver);
    this.open.delete(conn);
  }
}
