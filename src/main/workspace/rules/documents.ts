import { existsSync, statSync } from 'node:fs';
import { z } from 'zod';
import type { RulesDocumentState } from '../../../common/calls/rules.js';
import type { Notice } from '../../../common/words.js';
import { causeOf, InspectorError } from '../../platform/failure.js';
import { writeWholeFile } from '../../platform/pending-file.js';
import { readTextFile } from '../../platform/text-file.js';
import type { Host } from '../../rules/rule-set.js';
import { loadRules } from '../../rules/rules-file.js';
import type { RemoteSource } from '../../sources/source-kinds.js';
import { parseAddress } from '../../transport/address.js';
import { isListening } from '../../transport/listening.js';
import { type TapRecipe, tapLabel } from '../attach/recipe.js';
import type { SourceLabel } from '../session/sources.js';
import type { Workspace } from '../workspace.js';
import { type Details, type RulesDocument, revisionOf, rulesOf, STORED, sourceOf, stateOf } from './document.js';

const ofWorkspace: WeakMap<Workspace, RulesDocuments> = new WeakMap();

/** Advice that only a command line can take. */
const ADVICE_OF_A_FLAG = /; --\w+ [^;]*/;

const HOSTS: readonly Host[] = ['tap', 'mock'];

function labelOf({ name, settings, recipe = {} }: Details): SourceLabel {
  return settings ? { name, way: 'mock', detail: settings.listen, address: settings.listen } : tapLabel(recipe);
}

const isPlain = (doc: RulesDocument): boolean => !sourceOf(doc) && !doc.draft;

async function troubleOf(doc: RulesDocument, remote: RemoteSource<'mock'>): Promise<string | undefined> {
  const isDown = async (address: string | undefined): Promise<boolean> =>
    address !== undefined && (await isListening(parseAddress(address))) === false;
  if (await isDown((await remote.describe()).address)) return 'its socket is gone';
  if (await isDown(doc.settings?.fallback)) return 'service is down';
  return doc.trouble?.level === 'error' ? 'error in its rules' : undefined;
}

/** The window's mocks and taps with their rules. They are kept between runs, and come back stopped. */
export class RulesDocuments {
  private readonly all: Map<number, RulesDocument> = new Map();
  /** How each file was when it was last read. */
  private readonly stamps: WeakMap<RulesDocument, string> = new WeakMap();
  private made: number = 0;

  static of(workspace: Workspace): RulesDocuments {
    const docs = ofWorkspace.get(workspace) ?? new RulesDocuments(workspace);
    ofWorkspace.set(workspace, docs);
    return docs;
  }

  private constructor(private readonly workspace: Workspace) {
    for (const host of HOSTS) {
      const { key, form } = STORED[host];
      for (const stored of workspace.settings.get(key, z.array(z.unknown()), [])) {
        try {
          const details = form.parse(stored);
          const label = labelOf(details);
          this.keep({
            ...this.make(details, host, workspace.sources.listStopped(host, label)),
            address: label.address,
          });
        } catch {
          workspace.notify({ level: 'error', text: `a ${host} in the settings is damaged, and is left out` });
        }
      }
    }
    workspace.taps.watchers.push({
      started: ({ id }, recipe) => this.tapStarted(id, recipe),
      stopped: () => this.changed(),
    });
    // An unsaved capture's file goes when it is closed, so its mocks move on to the saved one.
    workspace.captures.onSaved.push(({ origin }, path) => {
      for (const { settings } of this.all.values())
        if (origin.temporary && settings?.from === origin.path) settings.from = path;
      this.store();
      this.changed();
    });
  }

  list(): RulesDocumentState[] {
    return [...this.all.values()].map((doc) => stateOf(doc, (this.mockOf(doc) ?? this.tapOf(doc)) !== undefined));
  }

  documents(): RulesDocument[] {
    return [...this.all.values()];
  }

  get(id: number): RulesDocument {
    const doc = this.all.get(id);
    if (!doc) throw new InspectorError('that mock or tap has been removed');
    return doc;
  }

  /** The latest mock that was made from a service. */
  madeFrom(origin: string): RulesDocument | undefined {
    return [...this.all.values()].findLast((doc) => doc.origin === origin);
  }

  mockOf({ source }: RulesDocument): RemoteSource<'mock'> | undefined {
    return this.workspace.sources.remote(source, 'mock');
  }

  tapOf({ source }: RulesDocument): RemoteSource<'tap'> | undefined {
    return this.workspace.sources.remote(source, 'tap');
  }

  /** Starts a mock or a tap, and lists it if that succeeds. */
  async create(details: Details): Promise<RulesDocument> {
    const { sources } = this.workspace;
    const doc = details.recipe
      ? this.make(details, 'tap', sources.listStopped('tap', labelOf(details)))
      : this.make(details, 'mock', 0);
    // A tap that has started looks for its rules among those that are kept.
    if (details.recipe) this.keep(doc);
    await this.start(doc).catch(async (error: unknown) => {
      await sources.remove(doc.source);
      throw error;
    });
    this.keep(doc);
    this.store();
    this.changed();
    return doc;
  }

  /** Takes up what another editor has saved. The mock or tap follows the file by itself. */
  refresh(doc: RulesDocument): RulesDocument {
    const stats = doc.path === undefined ? undefined : statSync(doc.path, { throwIfNoEntry: false });
    const stamp = stats?.isFile() && `${doc.path} ${stats.ino} ${stats.size} ${stats.mtimeMs}`;
    if (!stamp || stamp === this.stamps.get(doc)) return doc;
    this.stamps.set(doc, stamp);
    try {
      this.adopt(doc, readTextFile(doc.path as string, 'rules'), doc.path);
    } catch (error) {
      doc.trouble = { level: 'error', text: causeOf(error) };
      this.changed();
    }
    return doc;
  }

  /** Puts rules in force, from now on as those of the file at `path` if one is given. `write` saves them there. */
  async apply(doc: RulesDocument, text: string, path: string | undefined, write: boolean): Promise<void> {
    rulesOf({ ...doc, path }, text);
    if (path !== undefined && write) writeWholeFile(path, text, { force: true, secret: !existsSync(path) });
    const source = sourceOf({ ...doc, path, text });
    const mock = this.mockOf(doc);
    const restarts = mock && !(await mock.takes(source));
    doc.trouble = undefined;
    if (!restarts) await (mock ? mock.setRules(source) : this.tapOf(doc)?.setRules(source));
    this.adopt(doc, text, path);
    this.changed();
    if (restarts) await this.workspace.sources.restart(doc.source);
  }

  changed(): void {
    this.workspace.emit('rules', this.list());
  }

  /** Writes what would start each again, and what has been typed for it. A demo or a project's is kept only for that. */
  store(): void {
    for (const host of HOSTS) {
      const { key, form } = STORED[host];
      const kept = [...this.all.values()].filter(
        (doc) => doc.host === host && (!doc.prepare || doc.draft) && !(doc.recipe === 'demo' && isPlain(doc)),
      );
      const stored = kept.flatMap((doc) => form.safeParse({ ...doc, text: doc.path ? '' : doc.text }).data ?? []);
      this.workspace.settings.store(key, stored);
    }
  }

  private async start(doc: RulesDocument): Promise<void> {
    const { sources, taps } = this.workspace;
    const { settings, recipe } = doc;
    doc.prepare?.();
    doc.trouble = undefined;
    if (recipe) await taps.attach(recipe, { id: doc.source, rules: sourceOf(doc) });
    if (!settings) return;
    // What the user can see in the editor outranks what the mock was made with.
    const own = doc.path === undefined ? rulesOf(doc, doc.text) : loadRules(doc.path, 'mock');
    const decoding = { protocol: own.protocol ?? settings.protocol, schema: own.schema ?? settings.schema };
    const { id, remote } = await sources.start(
      'mock',
      { ...settings, ...decoding, rules: sourceOf(doc) },
      labelOf(doc),
      {
        again: doc.source,
        background: true,
        check: (mock) => troubleOf(doc, mock),
        onNotice: (notice) => this.hear(doc, notice),
        onStop: () => this.changed(),
      },
    );
    const { address, protocol, schema } = await remote.describe();
    sources.relabel(id, { address, detail: address });
    Object.assign(doc, { source: id, address, speaks: { protocol, schema } });
    this.changed();
  }

  private async tapStarted(source: number, recipe: TapRecipe | undefined): Promise<void> {
    const { sources } = this.workspace;
    const { name = 'tap', address } = sources.list().find(({ id }) => id === source) ?? {};
    const docs = [...this.all.values()];
    const doc = docs.find((each) => each.source === source) ?? this.make({ name, recipe, text: '' }, 'tap', source);
    doc.address = address;
    this.keep(doc);
    // Attaching anew replaces the stopped tap of that socket, unless it has rules: those never apply unasked.
    const place = (of: Details): string | undefined => of.recipe && labelOf(of).detail;
    for (const other of docs)
      if (recipe && place(other) === place(doc) && isPlain(other) && !this.tapOf(other))
        await sources.remove(other.source);
    this.store();
    this.changed();
  }

  private make(details: Details, host: Host, source: number): RulesDocument {
    return { ...details, host, source, id: ++this.made, revision: revisionOf(details) };
  }

  private keep(doc: RulesDocument): void {
    this.all.set(doc.id, doc);
    if (!doc.settings && !doc.recipe) return;
    this.workspace.sources.own(doc.source, {
      start: () => this.start(doc),
      removed: () => {
        this.all.delete(doc.id);
        this.store();
        this.changed();
      },
    });
  }

  private adopt(doc: RulesDocument, text: string, path: string | undefined): void {
    if (text === doc.text && path === doc.path) return;
    Object.assign(doc, { text, path, revision: revisionOf({ text, path }) });
    this.store();
    this.changed();
  }

  /** A miss has a pane of its own, so only its first line is announced. */
  private hear(doc: RulesDocument, notice: Notice): void {
    const [headline, explanation] = notice.text.split('\n');
    if (notice.level === 'error') doc.trouble = notice;
    else if (notice.text.startsWith('reloaded')) doc.trouble = undefined;
    else if (explanation === undefined || notice.level !== 'info')
      this.workspace.notify({ ...notice, text: `${doc.name}: ${headline.replace(ADVICE_OF_A_FLAG, '')}` });
    this.changed();
  }
}
