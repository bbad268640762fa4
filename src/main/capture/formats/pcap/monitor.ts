import type { Monitoring } from '../../../codec/monitoring.js';
import type { Packet } from '../../pcapng/packets.js';
import type { ImportLog } from '../import-log.js';

/** Reads the packets of a bus's monitor, each one whole message, as a connection for each of the bus's clients. */
export class MonitorImport {
  private readonly connections: Map<string, number> = new Map();

  constructor(
    private readonly log: ImportLog,
    private readonly monitoring: Monitoring,
  ) {}

  take({ bytes, start, end, missing, t }: Packet): void {
    const route = this.monitoring.routeOf(bytes, start, end);
    if (!route) {
      const cut = 'messages that the monitor cut short are left out; raise its snap length (--size)';
      this.log.warnOnce(missing > 0 ? cut : 'packets that hold no whole message are left out');
      return;
    }
    this.log.range(t, this.connections.get(route.client) ?? this.open(t, route.client), route.from, bytes, start, end);
  }

  private open(t: number, client: string): number {
    const conn = this.log.open(t, { label: client }, {}, { name: 'bus', way: 'monitor' });
    this.connections.set(client, conn);
    return conn;
  }
}
