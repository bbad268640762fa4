import type { ConnectionRecorder, SourceRecorder } from '../capture/recorder.js';
import type { Message } from '../codec/message.js';
import type { Monitoring } from '../codec/monitoring.js';

interface BusClient {
  readonly connection: ConnectionRecorder;
  /** How many of its calls have had no answer. One may still come after it has left. */
  waiting: number;
  left: boolean;
}

/** Records what a monitor is shown, with a connection for each client of the bus. */
export class MonitorRecording {
  private readonly clients: Map<string, BusClient> = new Map();
  private readonly self: string | undefined;

  constructor(
    private readonly source: SourceRecorder,
    private readonly monitoring: Monitoring,
    /** The answer with which the bus took the monitor on. */
    acceptance: Message,
    private readonly match: readonly string[],
  ) {
    this.self = monitoring.routeOf(acceptance.bytes, 0, acceptance.bytes.length)?.client;
    if (match.length > 0)
      source.notice({
        level: 'info',
        text: `only the calls and signals that match ${match.join(' or ')} are recorded`,
      });
  }

  take(message: Message): void {
    const { kind, bytes, request } = message;
    const route = this.monitoring.routeOf(bytes, 0, bytes.length);
    const answers = kind === 'reply' || kind === 'error';
    // No rule can tell an answer by its call, so all of them come.
    if (route?.client === this.self || (answers && request === undefined && this.match.length > 0)) return;
    const name = route?.client ?? '';
    const client = this.clients.get(name) ?? this.open(name);
    client.connection.read(route?.from ?? 'server', bytes);
    if (kind === 'request') client.waiting++;
    else if (answers && request !== undefined) client.waiting--;
    if (client.left) this.leave(name);
    if (route?.left) this.leave(route.left);
  }

  private open(label: string): BusClient {
    const client = { connection: this.source.open({ client: { label } }), waiting: 0, left: false };
    this.clients.set(label, client);
    return client;
  }

  private leave(name: string): void {
    const client = this.clients.get(name);
    if (!client) return;
    if (!client.left) client.connection.end('client');
    client.left = true;
    if (client.waiting > 0) return;
    client.connection.close();
    this.clients.delete(name);
  }
}
