import type { Side } from '../../common/words.js';

/** Where a message that a monitor saw belongs. */
export interface Route {
  /** The client on whose connection it is put, by its name on the bus. */
  client: string;
  from: Side;
  /** A client of which the message says that it has left the bus. */
  left?: string;
}

/** For a protocol whose bus can show a client the messages of all others. */
export interface Monitoring {
  /** Of the pcap files that its own monitors write, in which each packet is one message. */
  readonly linkType: number;
  /** Undefined for what is no message. */
  routeOf(bytes: Buffer, start: number, end: number): Route | undefined;
  /** The addresses of the usual buses, by the words that users know them by. */
  buses(environment: Readonly<Record<string, string | undefined>>): Record<string, string | undefined>;
}
