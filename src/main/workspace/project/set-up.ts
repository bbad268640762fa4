import { parse, relative, resolve } from 'node:path';
import { z } from 'zod';
import type { Composition } from '../../../common/calls/composer.js';
import type { Written } from '../../../common/calls/project.js';
import { type KnownServer, namesServer, SERVER_PREFIX } from '../../../common/calls/servers.js';
import type { Notice } from '../../../common/words.js';
import { maskText } from '../../codec/value/secrets.js';
import { causeOf } from '../../platform/failure.js';
import { withHome } from '../../platform/folders.js';
import { shellWord } from '../../platform/printable.js';
import { editProject, initProject, type ProjectEdit } from '../../project/edit-project.js';
import { readMessages } from '../../project/messages.js';
import { Project, projectFileIn } from '../../project/project.js';
import { SecretVariables } from '../../project/secret-variables.js';
import { parseAddress, shortName } from '../../transport/address.js';
import { addressOf, composition } from '../composer/destination.js';
import type { RulesDocument } from '../rules/document.js';
import { RulesDocuments } from '../rules/documents.js';
import type { Workspace } from '../workspace.js';
import { unlessMistaken } from './code.js';
import { adoptSecrets, saveMessage } from './messages.js';
import type { OpenProject } from './open-project.js';
import { ServiceFiles } from './service-files.js';

/** One service as the window has it set up. */
interface SetUp {
  name: string;
  what: string;
  /** Its address, or the name of its server. */
  to: string;
  server?: KnownServer;
  mock?: RulesDocument;
  tap?: RulesDocument;
  messages: { title: string; composition: Composition }[];
}

const savedMessages = z.array(z.object({ title: z.string(), composition }));

function nameFor(to: string): string {
  const short = namesServer(to) ? to.slice(SERVER_PREFIX.length) : parse(shortName(parseAddress(to))).name;
  const name = short.replace(/[^\w-]+/g, '-').replace(/^-+|-+$/g, '');
  return /^[a-z]/i.test(name) ? name : `service${/:(\d+)$/.exec(to)?.[0].replace(':', '-') ?? ''}`;
}

/** The window's own mocks, taps and clients by service, with the saved messages for each. The demo is left out. */
export function setUpOf(workspace: Workspace): SetUp[] {
  const { sources, servers, settings } = workspace;
  const services = new Map<string, SetUp>();
  const at = (address: string | undefined): SetUp | undefined => {
    const to = address && addressOf(address);
    if (to && !services.has(to)) services.set(to, { name: nameFor(to), what: '', to, messages: [] });
    return to ? services.get(to) : undefined;
  };
  const docs = RulesDocuments.of(workspace).documents();
  const listeners = new Map<string | undefined, SetUp | undefined>();
  for (const doc of docs) {
    const { recipe, settings: mock, prepare, host } = doc;
    const address = recipe === 'demo' || prepare ? undefined : (recipe?.takeover ?? recipe?.to ?? mock?.listen);
    const service = at(address);
    if (service && !(service[host] && !sources.remote(doc.source, host))) service[host] = doc;
    listeners.set(addressOf(doc.address ?? ''), service);
  }
  for (const { kind, address = '' } of sources.list()) {
    const server = servers.list().find(({ to }) => to === address);
    if (kind !== 'client' || listeners.has(address) || server?.shared || (namesServer(address) && !server)) continue;
    Object.assign(at(address) ?? {}, { server });
  }
  for (const message of settings.get('composer.saved', savedMessages, [])) {
    const to = addressOf(message.composition.to);
    (listeners.get(to) ?? services.get(to ?? ''))?.messages.push(message);
  }
  return [...services.values()].map((service) => {
    const { server, mock, tap, messages, to } = service;
    const parts = [mock && 'mock', tap && 'tap', messages.length > 0 && 'saved messages'].filter(Boolean);
    return { ...service, what: [server ? maskText(server.line) : to, ...parts].join(', ') };
  });
}

function commandOf({ line, folder }: KnownServer, project: Project, variables: SecretVariables): string {
  const way = relative(project.folder, folder);
  const filled = variables.concealInCommand(line);
  return way === '' ? filled : `cd ${shellWord(way)} && ${filled}`;
}

/** Adds one service, or to a service of the project what that lacks. What the project already says stays. */
async function saveService(workspace: Workspace, open: OpenProject, setUp: SetUp): Promise<Notice[]> {
  const project = open.read();
  const { to, server, mock, tap, messages } = setUp;
  const variables = new SecretVariables(setUp.name, project.env);
  const stdio = server && commandOf(server, project, variables);
  const known =
    open.serviceAt(project, to) ??
    project.services.find((service) => stdio && !Array.isArray(service.stdio) && service.stdio?.text === stdio);
  let name = known?.name ?? setUp.name;
  for (let count = 2; !known && project.services.some((service) => service.name === name); count++)
    name = `${setUp.name}-${count}`;
  const files = new ServiceFiles(project.folder, name);
  const recipe = tap?.recipe === 'demo' ? undefined : tap?.recipe;
  const { protocol, schema } = mock?.settings ?? recipe ?? (await workspace.call('compose.speech', { to }));
  const keys: Record<string, () => unknown> = {
    address: () => (server ? undefined : files.address(to)),
    stdio: () => stdio,
    protocol: () => files.protocol(protocol),
    schema: () => files.schema(schema),
    mock: async () =>
      mock?.settings && {
        rules: files.rules(mock),
        from: await files.capture(mock.settings),
        source: mock.settings.source,
        fallback: files.address(mock.settings.fallback),
        timed: mock.settings.timed || undefined,
        exact: mock.settings.exact || undefined,
      },
    tap: () => tap && { rules: files.rules(tap), listen: files.address(recipe?.listen) },
  };
  const edits: ProjectEdit[] = [];
  for (const [key, spell] of Object.entries(keys)) {
    const isThere = known !== undefined && (known as unknown as Record<string, unknown>)[key] !== undefined;
    if (isThere && ((key === 'mock' && mock) || (key === 'tap' && tap)))
      files.notices.push({
        level: 'warning',
        text: `${name} already has a ${key} in the project, which is left as it is`,
      });
    const value = isThere ? undefined : await spell();
    if (value !== undefined) edits.push({ path: ['services', name, key], value });
  }
  editProject(project.path, edits);
  const notices = [...files.notices, ...adoptSecrets(open, variables)];
  const file = known?.messages;
  const there = file && unlessMistaken(() => readMessages(project.file(file)));
  for (const { title, composition: message } of messages.filter(({ title }) => !there?.has(title))) {
    try {
      notices.push(...saveMessage(open, name, title, message).notices);
    } catch (error) {
      notices.push({ level: 'warning', text: causeOf(error) });
    }
  }
  return notices;
}

/** Adds the window's set-up to the project of a folder, making it if there is none, and opens that with `open`. */
export async function saveSetUp(
  workspace: Workspace,
  given: string,
  open: (path: string) => Promise<OpenProject>,
): Promise<Written> {
  const folder = resolve(withHome(given.trim()));
  const services = setUpOf(workspace);
  // A mistake in a project that is there is reported once, before anything is changed.
  if (projectFileIn(folder)) Project.open(folder);
  const opened = await open(projectFileIn(folder) ?? initProject(folder));
  const notices: Notice[] = [];
  for (const service of services) {
    const failed = (error: unknown): Notice[] => [
      { level: 'error', text: `${service.name} was not saved: ${causeOf(error)}` },
    ];
    notices.push(...(await saveService(workspace, opened, service).catch(failed)));
  }
  return { path: opened.path, notices };
}
