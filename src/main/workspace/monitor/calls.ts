import { basename } from 'node:path';
import { z } from 'zod';
import type { MonitorRequest } from '../../../common/calls/monitor.js';
import { listBuses } from '../../monitor/monitor.js';
import { loadDecoding } from '../attach/decoding.js';
import type { Workspace } from '../workspace.js';

const request: z.ZodType<MonitorRequest> = z.object({
  bus: z.string(),
  match: z.string().optional(),
  schema: z.string().optional(),
});

/** Monitors of a bus. */
export function install(workspace: Workspace): void {
  const { sources } = workspace;

  async function start(input: MonitorRequest, again?: number): Promise<number> {
    const [bus, match] = [input.bus.trim(), input.match?.trim()];
    const settings = { bus, match: match ? [match] : [], ...loadDecoding(input) };
    let end = (): void => undefined;
    const ended = new Promise<void>((resolve) => {
      end = resolve;
    });
    const label = { name: basename(bus), way: 'monitor', detail: bus };
    const { id, remote } = await sources.start('monitor', settings, label, { again, onEvent: end });
    const { address } = await remote.describe();
    sources.relabel(id, { name: basename(address), detail: match ? `${address}, ${match}` : address });
    sources.own(id, { start: async () => void (await start(input, id)), removed: () => undefined });
    void ended.then(() => sources.stop(id));
    return id;
  }

  workspace.handle('monitor.buses', z.undefined(), listBuses);
  workspace.handle('monitor.start', request, async (input) => ({ id: await start(input) }));
}
