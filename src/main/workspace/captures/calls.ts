import { rmSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { z } from 'zod';
import type { InputOf } from '../../../common/api.js';
import type { Leftover } from '../../../common/calls/captures.js';
import { copyCapture } from '../../capture/copy.js';
import type { ReadOptions } from '../../capture/readings.js';
import { type RewriteOptions, rewriteCapture, withPartners } from '../../capture/rewrite.js';
import { InspectorError } from '../../platform/failure.js';
import type { LongWork } from '../../platform/slices.js';
import { protocolReference } from '../../protocols/reference.js';
import { loadSchemaSource, parseSchemas } from '../../protocols/schemas.js';
import { inSelectedCalls, selectedRows } from '../selection/selected.js';
import type { Workspace } from '../workspace.js';
import type { OpenCapture } from './open-capture.js';
import { recordedSource } from './outline.js';

function changedOptions(before: ReadOptions, { protocol, schema, source }: InputOf<'capture.decodeAs'>): ReadOptions {
  const options = { ...before };
  if (protocol !== undefined) options.protocol = protocolReference(protocol ?? undefined);
  if (schema === undefined) return options;
  const loaded = schema === null ? undefined : schema.text === undefined ? loadSchemaSource(schema.name) : schema;
  if (loaded) parseSchemas(loaded);
  if (source === undefined) return { ...options, schema: loaded, sourceSchemas: undefined };
  const sourceSchemas = new Map(before.sourceSchemas);
  if (loaded) sourceSchemas.set(source, loaded);
  else sourceSchemas.delete(source);
  return { ...options, sourceSchemas };
}

async function saveWhole(open: OpenCapture, path: string, work: LongWork): Promise<void> {
  const { count } = open.capture;
  const append = [...open.edits.values()];
  const replacesItself = path === open.origin.path;
  if (replacesItself && open.origin.follow)
    throw new InspectorError(`cannot write ${path}: it is still being recorded; choose another name`);
  await copyCapture(open.origin.path, path, {
    ...open.options,
    ...work,
    force: true,
    append,
  });
  open.markSaved(count);
  if (replacesItself) await open.decodeAs(open.options);
}

/** Saves the calls of some selected rows, or else the messages that are shown. */
async function savePart(
  open: OpenCapture,
  path: string,
  selected: number[] | undefined,
  work: Omit<RewriteOptions, 'force'>,
): Promise<void> {
  if (path === open.origin.path) throw new InspectorError(`cannot write ${path}: it is the capture that is open`);
  const rows = await open.settledRows();
  const { capture } = open;
  await rewriteCapture(
    capture,
    path,
    selected ? inSelectedCalls(open, selected) : withPartners(capture, ({ n }) => rows.has(n)),
    { ...work, force: true },
  );
}

/** Opening, closing, saving and decoding captures. */
export function install(workspace: Workspace): void {
  const { captures, sources, folder } = workspace;
  const byId = z.object({ id: z.int() });
  const byPath = z.object({ path: z.string().min(1) });

  workspace.handle('capture.open', byPath, async ({ path }) => {
    const { origin } = await captures.open(path);
    if (!origin.temporary) captures.remember(origin.path);
    return { id: origin.id };
  });
  workspace.handle('capture.select', byId, ({ id }) => captures.select(captures.get(id)));
  workspace.handle('capture.close', byId, async ({ id }) => {
    const open = captures.get(id);
    if (open.origin.live) await sources.close();
    captures.notes.forget(open);
    await captures.close(open);
  });
  workspace.handle(
    'capture.save',
    byId.extend({ ...byPath.shape, shownOnly: z.boolean().optional(), selected: selectedRows.optional() }),
    async (input) => {
      const [open, path] = [captures.get(input.id), resolve(input.path)];
      const part = input.shownOnly || input.selected !== undefined;
      if (open.origin.live) await (await sources.sourceThread())?.flush();
      if (!part) await open.refresh();
      // Not tied to the call, so that a save outlasts the page that asked for it.
      await workspace.tasks.run(`Saving ${basename(path)}`, (work) =>
        part
          ? savePart(open, path, input.selected, { ...work, onNotice: (notice) => workspace.notify(notice) })
          : saveWhole(open, path, work),
      );
      if (!part) {
        captures.notes.forget(open);
        open.savedAs = path;
        for (const tell of captures.onSaved) tell(open, path);
      }
      captures.remember(path);
    },
  );
  workspace.handle(
    'capture.decodeAs',
    z.object({
      protocol: z.string().nullish(),
      schema: z.object({ name: z.string(), text: z.string().optional() }).nullish(),
      source: z.int().optional(),
    }),
    (input) => workspace.current().decodeAs(changedOptions(workspace.current().options, input)),
  );
  workspace.handle('capture.outline', z.undefined(), () => {
    const { outline } = workspace.current().capture;
    return { sources: [...outline.sources.values()].map(recordedSource), notices: outline.notices };
  });

  const leftovers = async (): Promise<Leftover[]> => {
    const inUse = [await sources.file(), ...captures.all.map(({ origin }) => origin.path)];
    return folder.leftovers().filter(({ path }) => !inUse.includes(path));
  };
  workspace.handle('capture.leftovers', z.undefined(), leftovers);
  workspace.handle('capture.discardLeftover', byPath, async ({ path }) => {
    if ((await leftovers()).some((leftover) => leftover.path === path)) rmSync(path);
  });
}
