import type { Exit } from '../../common/programs.js';
import type { Notice, Party, SchemaSource, Side, SocketType } from '../../common/words.js';
import type { Codec, Protocol, Schema } from '../codec/protocol.js';
import { Column } from './column.js';
import type { ConnectionDetails, SourceInfo } from './records.js';

/** How one protocol is read on one source. */
export interface Reading {
  readonly protocol: Protocol;
  readonly schema: Schema | undefined;
  readonly codec: Codec;
  /** Nothing named a schema, so any that it has was told from the traffic. */
  readonly guessed: boolean;
}

export interface Source {
  readonly id: number;
  info: SourceInfo;
  /** The schema that the capture holds for it. */
  schema?: SchemaSource;
  /** By protocol name. */
  readonly readings: Map<string, Reading>;
  /** On a bus: its connections by their `party`. */
  readonly parties: Map<string, Connection>;
}

export interface Connection {
  readonly conn: number;
  readonly source: Source;
  readonly opened: number;
  readonly client: Party;
  readonly server: Party;
  readonly socket: SocketType;
  /** On a bus: the name by which messages know its client. A monitor gives that as the client's label. */
  party?: string;
  /** The protocol that the capture states for it. */
  readonly stated?: string;
  /** Undefined until its protocol is known. */
  reading?: Reading;
  /** When each side said that it would send no more, and when the whole was closed, if that was recorded. */
  readonly ended: Partial<Record<Side, number>>;
  closed?: number;
  closeReason?: string;
  /** For a server on standard streams: the end of its standard error, and how it ended. */
  stderr?: string;
  exit?: Exit;
  /** Bytes that formed no whole message, known once it or the capture has ended. */
  readonly leftOver: Record<Side, number>;
}

/** Between this and twice as much of a server's standard error is held in memory. The file has all. */
const KEPT_STDERR = 4 * 1024 * 1024;

/** Everything known of a capture besides its messages. It grows as the capture is read. */
export class Outline {
  /** The wall clock at its start; 0 when unknown. */
  epochMs: number = 0;
  /** The time before which its traffic was dropped, if any was. */
  cutAt: number | undefined;
  /** The time of its last record. */
  duration: number = 0;
  /** The schema that the capture holds for all sources. */
  schema: SchemaSource | undefined;
  readonly sources: Map<number, Source> = new Map();
  readonly connections: Map<number, Connection> = new Map();
  readonly notices: Notice[] = [];
  private completions: Column = new Column();

  /** Takes the time at which a request's answers ended, where no message says so. The client's are kept negative. */
  complete(request: number, t: number, from: Side = 'server'): void {
    this.completions.set(request, (t || Number.MIN_VALUE) * (from === 'client' ? -1 : 1));
  }

  completedAt(request: number): number | undefined {
    return this.completion(request)?.t;
  }

  /** When a request's answers were ended with no message, and by which side. */
  completion(request: number): { t: number; from: Side } | undefined {
    const t = this.completions.get(request);
    return t === 0 ? undefined : { t: Math.abs(t), from: t < 0 ? 'client' : 'server' };
  }

  /** Lets go of closed connections and completed requests, for a reader that runs for days and never looks back. */
  forgetPast(): void {
    this.completions = new Column();
    for (const { conn, closed, source, party } of this.connections.values()) {
      if (closed === undefined) continue;
      this.connections.delete(conn);
      if (party !== undefined) source.parties.delete(party);
    }
  }

  /** Takes the name that one end of a connection goes by. */
  label(connection: Connection, side: Side, name: string, party?: string): void {
    connection[side].label = name;
    if (party === undefined || side !== 'client') return;
    connection.party = party;
    connection.source.parties.set(party, connection);
  }

  addStderr(conn: number, t: number, text: string): void {
    const connection = this.connection(conn, t);
    const all = (connection.stderr ?? '') + text;
    connection.stderr =
      all.length > 2 * KEPT_STDERR ? all.slice(-KEPT_STDERR).replace(/^.*/, '[earlier lines are left out]') : all;
  }

  source(id: number): Source {
    let source = this.sources.get(id);
    if (!source) {
      source = { id, info: { name: '', way: 'import' }, readings: new Map(), parties: new Map() };
      this.sources.set(id, source);
    }
    return source;
  }

  /** A connection, added as one of source 1 if it is new and `details` does not say otherwise. */
  connection(conn: number, t: number, details: ConnectionDetails & { source?: number } = {}): Connection {
    let connection = this.connections.get(conn);
    if (!connection) {
      const [client, server] = [{ ...details.client }, { ...details.server }];
      const source = this.source(details.source ?? 1);
      connection = {
        conn,
        source,
        opened: t,
        socket: details.socket ?? 'stream',
        stated: details.protocol,
        client,
        server,
        ended: {},
        leftOver: { client: 0, server: 0 },
      };
      this.connections.set(conn, connection);
      if (client.label) this.label(connection, 'client', client.label, client.label);
    }
    return connection;
  }
}
