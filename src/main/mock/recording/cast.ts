import type { Client } from '../client.js';
import type { Role } from './cues.js';

/** Which recorded connection each live client stands in for, so that what was sent to another one finds its way. */
export class Cast {
  /** How many clients have come so far. */
  arrivals: number = 0;
  private readonly parts: Map<Client, { conn: number; readonly arrival: number }> = new Map();

  constructor(private readonly roles: readonly Role[]) {}

  /** Whether some recorded connection has yet to be played for the first time. */
  get fresh(): boolean {
    return this.arrivals < this.roles.length;
  }

  /** Clients take the recorded connections in turn. */
  enter(client: Client): Role {
    const role = this.roles[this.arrivals++ % this.roles.length];
    this.parts.set(client, { conn: role.connection.conn, arrival: this.arrivals });
    return role;
  }

  leave(client: Client): void {
    this.parts.delete(client);
  }

  /** Its recorded connection, and its place among the arrivals. */
  partOf(client: Client): Readonly<{ conn: number; arrival: number }> {
    return this.parts.get(client) ?? { conn: 0, arrival: 0 };
  }

  /** A client has said what was said on `conn`, so it changes places with whoever stood in for that. */
  recast(client: Client, conn: number): void {
    const part = this.parts.get(client);
    if (!part || part.conn === conn) return;
    const other = [...this.parts.values()].find((candidate) => candidate.conn === conn);
    if (other) other.conn = part.conn;
    part.conn = conn;
  }

  /** The clients whose recorded connection passes a test. */
  playing(test: (conn: number) => boolean): Client[] {
    return [...this.parts].flatMap(([client, { conn }]) => (test(conn) ? client : []));
  }

  /** Whether the first client for a recorded connection is still to come. */
  awaits(conn: number): boolean {
    return this.fresh && conn >= this.roles[this.arrivals].connection.conn;
  }
}
