import { z } from 'zod';
import { packageVersion } from '../../platform/package-files.js';
import { PROTOCOLS } from '../../protocols/registry.js';
import { builtInSchemaNames } from '../../protocols/schemas.js';
import type { Workspace } from '../workspace.js';

/** The state of the workspace, its settings, and what can be done to any source or task. */
export function install(workspace: Workspace): void {
  const byId = z.object({ id: z.int() });
  workspace.handle('session.begin', z.undefined(), () => ({
    about: {
      version: packageVersion(),
      protocols: PROTOCOLS.map(({ name, title }) => ({ name, title })),
      builtInSchemas: builtInSchemaNames(),
    },
    state: workspace.state(),
    settings: workspace.settings.all(),
  }));
  workspace.handle('settings.set', z.object({ key: z.string().max(100), value: z.unknown() }), ({ key, value }) =>
    workspace.settings.set(key, value),
  );
  workspace.handle('settings.flush', z.undefined(), () => workspace.settings.flush());
  workspace.handle('task.cancel', byId, ({ id }) => workspace.tasks.cancel(id));
  workspace.handle('alarm.dismiss', byId, ({ id }) => workspace.dismiss(id));
  workspace.handle('source.start', byId, ({ id }) => workspace.sources.restart(id));
  workspace.handle('source.stop', byId, ({ id }) => workspace.sources.stop(id));
  workspace.handle('source.remove', byId, ({ id }) => workspace.sources.remove(id));
}
