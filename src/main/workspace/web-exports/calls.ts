import { basename, resolve } from 'node:path';
import { z } from 'zod';
import { curlFor, isHar, writeHar } from '../../analysis/web-exports.js';
import { InspectorError } from '../../platform/failure.js';
import { isWebTraffic } from '../../protocols/exports.js';
import { PROTOCOLS } from '../../protocols/registry.js';
import type { Workspace } from '../workspace.js';

/** HTTP traffic in the forms that other tools take. */
export function install(workspace: Workspace): void {
  const reveal = z.boolean();
  workspace.handle('web.protocols', z.undefined(), () =>
    PROTOCOLS.filter((protocol) => isWebTraffic({ protocol })).map(({ name }) => name),
  );
  workspace.handle('web.curl', z.object({ n: z.int(), reveal }), (input) => {
    const open = workspace.current();
    return curlFor(open.capture, open.message(input.n), input.reveal);
  });
  workspace.handle('web.har', z.object({ path: z.string().min(1), reveal }), async (input) => {
    const [open, path] = [workspace.current(), resolve(input.path)];
    if (!isHar(path)) throw new InspectorError(`cannot write ${path}: its name must end in .har`);
    const rows = await open.settledRows();
    const warnings: string[] = [];
    const count = await workspace.tasks.run(`Exporting ${basename(path)}`, (work) =>
      writeHar(open.capture, path, {
        ...work,
        matches: ({ n }) => rows.has(n),
        reveal: input.reveal,
        force: true,
        onNotice: ({ text }) => void warnings.push(text),
      }),
    );
    return { count, warning: warnings.join('; ') || undefined };
  });
}
