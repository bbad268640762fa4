import { z } from 'zod';
import { listSockets } from '../../transport/sockets.js';
import type { Workspace } from '../workspace.js';
import { anchored, tapRequest } from './recipe.js';

/** The machine's sockets, and taps on them. */
export function install(workspace: Workspace): void {
  workspace.handle('sockets.list', z.undefined(), async () =>
    // Chromium listens at one of its own, to keep the app to one window.
    (await listSockets()).filter(({ pid, address }) => pid !== process.pid || !address.endsWith('/SingletonSocket')),
  );
  workspace.handle('tap.start', tapRequest, async (input) => ({ id: await workspace.taps.attach(anchored(input)) }));
  workspace.handle('tap.close', z.object({ id: z.int() }), ({ id }) => workspace.sources.stop(id, false));
}
