import { decodingOf, requireOptions } from './options.js';
import { type RecordingOptions, type Running, run } from './running.js';

export interface MonitorOptions extends RecordingOptions {
  /** `session`, `system`, or the address of a D-Bus bus. */
  bus: string;
  /** Match rules, such as `interface=org.example.Lamp`. Only their calls and signals are recorded, with the answers. */
  match?: string | string[];
}

/** Records every connection of a bus, with no relay. Its `address` is the bus's. */
export async function startMonitor(options: MonitorOptions): Promise<Running> {
  requireOptions('startMonitor', options, ['bus']);
  const { protocol, schema } = decodingOf(options);
  const settings = { bus: options.bus, match: [options.match ?? []].flat(), protocol, schema };
  return run(options, async (sourceThread) => (await sourceThread.start('monitor', settings)).describe());
}
