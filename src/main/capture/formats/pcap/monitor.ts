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
    const message = bytes.subarray(start, end);
    const route = this.monitoring.routeOf(message);
    if (!route) {
      const cut = 'messages that the monitor cut short are left out; raise its snap length (--size)';
      this.log.warnOnce(missing > 0 ? cut : 'packets that hold no whole message are left out');
      return;
    }
    const conn = this.connections.get(route.client) ?? this.log.open(t, { label: route.client }, {}, { name: 'bus' });
    this.connections.set(route.client, conn);
    this.log.read(t, conn, route.from, message);
  }
}
