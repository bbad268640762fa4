import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { z } from 'zod';
import { causeOf, InspectorError } from '../../platform/failure.js';
import { isFolder } from '../../platform/folders.js';
import { pathWithin } from '../../project/edit-project.js';
import { writeMessage } from '../../project/messages.js';
import { Project, projectFileIn } from '../../project/project.js';
import { addressOf, composition } from '../composer/destination.js';
import type { Workspace } from '../workspace.js';
import { allowCode, codeOf, unlessMistaken } from './code.js';
import { compositionOf, saveMessage } from './messages.js';
import { OpenProject } from './open-project.js';
import { placeOfTest, saveTest } from './save-test.js';
import { saveSetUp, setUpOf } from './set-up.js';
import { Tests } from './tests.js';

const LAST_OPEN = 'project.open';

/** Opening a project, and all that is done with it. */
export function install(workspace: Workspace): void {
  const { settings, captures, servers } = workspace;
  const tests = new Tests(workspace);
  const text = z.string().min(1);
  const [byPath, ofService] = [z.object({ path: text }), z.object({ service: text })];
  const [ofTest, ofMessage] = [ofService.extend(byPath.shape), ofService.extend({ title: text })];
  const last = settings.get(LAST_OPEN, z.string(), '');
  let opened = last !== '' && existsSync(last) ? new OpenProject(last, workspace) : undefined;

  const current = (): OpenProject => {
    if (!opened) throw new InspectorError('no project is open');
    return opened;
  };
  const close = async (): Promise<void> => {
    const before = opened;
    opened = undefined;
    before?.stopWatching();
    await tests.clear();
    await before?.sources.removeAll();
    settings.store(LAST_OPEN, '');
    workspace.emit('project', {});
  };
  const open = async (given: string): Promise<OpenProject> => {
    const file = isFolder(given) ? projectFileIn(given) : given;
    // One with a mistake opens all the same, shows the mistake, and follows its file.
    const path = file !== undefined && existsSync(file) ? resolve(file) : Project.open(given).path;
    if (opened?.path !== path) await close();
    opened ??= new OpenProject(path, workspace);
    settings.store(LAST_OPEN, path);
    captures.remember(path);
    opened.changed();
    return opened;
  };
  /** Does something that changes the project's files or sources, and then tells the window. */
  const changing = async <T>(change: (project: OpenProject) => T): Promise<Awaited<T>> => {
    try {
      return await change(current());
    } finally {
      opened?.changed();
    }
  };
  servers.shared = () => opened?.servers() ?? [];
  workspace.onClose(() => {
    opened?.stopWatching();
    return tests.stop();
  });

  workspace.handle('path.open', byPath, async ({ path }) => {
    if (isFolder(path) || /^sutra\.ya?ml$/i.test(basename(path))) await open(path);
    else await workspace.call('capture.open', { path });
  });
  workspace.handle('project.open', byPath, async ({ path }) => void (await open(path)));
  workspace.handle('project.close', z.undefined(), close);
  workspace.handle('project.state', z.undefined(), () => ({ project: opened?.state(), tests: tests.state() }));
  workspace.handle('project.code', z.undefined(), () => codeOf(current().read(), settings));
  workspace.handle('project.allow', z.object({ digest: text }), ({ digest }) =>
    allowCode(current().read(), settings, digest),
  );
  workspace.handle('project.start', ofService.extend({ kind: z.enum(['mock', 'tap']) }), ({ service, kind }) =>
    changing((project) => project.sources.start(() => project.allowed('modules'), service, kind)),
  );
  workspace.handle('project.serviceFor', z.object({ to: z.string().optional() }), ({ to }) => {
    const project = current().read();
    const recorded = [...(captures.current?.capture.outline.sources.values() ?? [])].map(({ info }) => info.address);
    const live = captures.current?.origin.live ? workspace.sources.list().map(({ address }) => address) : [];
    const found = (to === undefined ? [...recorded, ...live] : [addressOf(to)]).map((address) =>
      current().serviceAt(project, address),
    );
    return { service: found.findLast(Boolean)?.name };
  });

  workspace.handle('project.compose', ofService.extend({ title: text.optional() }), ({ service, title }) =>
    compositionOf(current(), service, title, (notice) => workspace.notify(notice)),
  );
  workspace.handle('project.saveMessage', ofMessage.extend({ composition }), (input) =>
    changing((project) => saveMessage(project, input.service, input.title, input.composition)),
  );
  workspace.handle('project.removeMessage', ofMessage, ({ service, title }) =>
    changing((own) => {
      const project = own.read();
      const { messages } = project.service(service);
      if (messages) writeMessage(project.file(messages), title, undefined);
    }),
  );

  workspace.handle('project.openTest', ofTest, async ({ service, path }) => {
    const project = current().allowed('modules');
    const own = project.service(service);
    const { origin, capture } = await captures.open(path, project.decoding(own));
    await capture.indexed;
    return { capture: origin.id, to: unlessMistaken(() => current().destinationOf(project, own)) };
  });
  const flag = z.boolean().optional();
  workspace.handle('project.test', z.object({ names: z.array(text), update: flag, learn: flag }), (request) =>
    changing(async (project) => {
      await tests.run(project.allowed('commands'), request);
      const updated = tests.state().tests.filter(({ status }) => request.update && status !== 'passed');
      for (const shown of captures.all.filter(({ origin }) => updated.some(({ path }) => path === origin.path)))
        await shown
          .decodeAs(shown.options)
          .catch((error) => workspace.notify({ level: 'error', text: causeOf(error) }));
    }),
  );
  workspace.handle('project.stopTests', z.undefined(), () => tests.stop());
  workspace.handle('project.result', ofTest.extend({ reveal: z.boolean() }), ({ service, path, reveal }) => ({
    details: tests.details(service, path, reveal),
  }));
  workspace.handle('project.placeTest', ofService.extend({ name: text }), ({ service, name }) => {
    const project = current().read();
    const { path } = placeOfTest(project, project.service(service), name);
    return { path: pathWithin(project.folder, path), exists: existsSync(path) };
  });
  workspace.handle(
    'project.saveTest',
    ofService.extend({ capture: z.int(), name: text, redact: z.boolean(), replace: flag }),
    (request) =>
      changing(async (project) => {
        const written = await saveTest(workspace, project, request);
        tests.forget(request.service, resolve(project.path, '..', written.path));
        return written;
      }),
  );

  workspace.handle('project.setUp', z.undefined(), () => setUpOf(workspace).map(({ name, what }) => ({ name, what })));
  workspace.handle('project.saveSetUp', z.object({ folder: text }), async ({ folder }) => {
    try {
      return await saveSetUp(workspace, folder, open);
    } finally {
      opened?.changed();
    }
  });
}
