import { type MonitorSettings, startMonitor } from '../../monitor/monitor.js';
import type { Starter } from '../source-kinds.js';

export interface MonitorControls {
  describe(): { address: string };
  stop(): void;
}

/** Its one event says that the bus has closed the connection. */
export const start: Starter<MonitorSettings, MonitorControls, undefined> = async (settings, context) => {
  const { address, ended, stop } = await startMonitor(settings, context);
  void ended.then(() => context.emit(undefined));
  return { describe: () => ({ address }), stop };
};

declare module '../source-kinds.js' {
  interface SourceKinds {
    monitor: typeof start;
  }
}
