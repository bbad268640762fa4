import { create, type StoreApi, type UseBoundStore } from 'zustand';
import type { Composition, Offer } from '../../../common/calls/composer.js';
import type { Exchange } from '../../../common/composing.js';
import { type FormNode, holdsSecret, jsonOf } from '../../../common/form.js';
import { confirm } from '../../parts/dialog.js';
import { capitalised } from '../../parts/format.js';
import { Cancelled, call, messageOf } from '../../state/bridge.js';
import { getSetting, setSetting } from '../../state/session.js';
import { allowToRun } from '../project/trust.js';
import { draftAt, draftOf, dropDraft, keepDraft, lastDraft, setLastDraft } from './drafts.js';
import { remember } from './kept.js';

export type Mode = 'form' | 'json' | 'hex';

/** What came of the last send: it is still awaited, it went out, or it failed. */
export type Outcome = { name: string } & ({ waiting: AbortController } | { sent: Exchange } | { error: string });

export interface Composer {
  /** It has `hex` in the hex mode, and `json` in the others. */
  draft: Composition;
  mode: Mode;
  /** The draft's value in the form mode; absent while it has none. */
  form?: FormNode;
  /** It holds a secret that the user did not type, so its text is shown only on request. */
  concealed: boolean;
  /** The payload as it was before the last change of mode, for as long as it has not been edited since. */
  before?: string;
  /** The user has typed in its payload or header since it was loaded. */
  typed: boolean;
  outcome?: Outcome;
}

/** Longer values open as text: a form of thousands of inputs helps nobody. */
const LONGEST_FORM = 20_000;

export const useComposer: UseBoundStore<StoreApi<Composer>> = create<Composer>(() => ({
  draft: { to: '', name: '', json: '' },
  mode: 'form',
  concealed: false,
  typed: false,
}));

/** Counts changes of the whole payload, so that a slow one does not undo a later one. */
let latest: number = 0;

async function formFor(json: string | undefined): Promise<FormNode | undefined> {
  return json?.trim() ? call('compose.form', { json }) : undefined;
}

export function edit(change: Partial<Composition>): void {
  const edited = 'json' in change || 'hex' in change || 'name' in change;
  const typing = 'json' in change || 'hex' in change || change.header !== undefined;
  const { draft: old, before, typed } = useComposer.getState();
  const draft = { ...old, ...change };
  if (typing && !typed) setAside(draftAt(draft), old);
  if (typing) keepDraft(draft);
  if (edited) latest++;
  useComposer.setState({ draft, before: edited ? undefined : before, typed: typed || typing });
}

const payloadOf = ({ json, hex }: Composition): string => (hex ?? json ?? '').replace(/\s/g, '');

/** A draft that typing in another message of its name is about to replace goes to the history. */
function setAside(kept: Composition | undefined, shown: Composition): void {
  if (kept && payloadOf(kept) !== payloadOf(shown)) remember(kept, 'draft', true);
}

/** Brings back what the composer held when the app last ran, and keeps what it holds from now on. */
export async function restoreComposer(): Promise<void> {
  const draft = lastDraft();
  if (draft) useComposer.setState({ draft });
  useComposer.subscribe((now, before) => now.draft !== before.draft && setLastDraft(now.draft));
  if (draft) await load(draft);
}

export function editForm(form: FormNode): void {
  edit({ json: jsonOf(form) });
  useComposer.setState({ form });
}

/** Replaces the whole draft. */
export async function load(given: Composition): Promise<void> {
  const turn = ++latest;
  const { hex, json = '' } = given;
  const form = hex ? undefined : await formFor(json).catch(() => null);
  const asForm = getSetting('composer.mode', 'form') === 'form' && form !== null && json.length <= LONGEST_FORM;
  if (turn !== latest) return;
  const { outcome, draft, typed } = useComposer.getState();
  // Its address or its name may have changed since it was typed. A name that is typed to find another is no new draft.
  if (typed && !draftAt(draft) && !given.name.toLowerCase().includes(draft.name.toLowerCase())) keepDraft(draft);
  useComposer.setState({
    typed: false,
    outcome: outcome && 'waiting' in outcome ? outcome : undefined,
    draft: hex
      ? { ...given, hex: hex.replace(/([\da-f]{2})(?=[\da-f])/gi, '$1 ') }
      : { ...given, json, hex: undefined },
    mode: hex ? 'hex' : asForm ? 'form' : 'json',
    form: form ?? undefined,
    concealed: Boolean(form && holdsSecret(form)),
    before: undefined,
  });
}

/** Starts a message from its draft, or else from what the capture last saw of it, or else from its sample. */
export async function startFrom(offer: Offer): Promise<void> {
  const { name, notify, json, seen } = offer;
  const { to, protocol, schema, options } = useComposer.getState().draft;
  const message =
    draftOf(offer, to) ?? (seen === undefined ? { name, notify, json } : await call('compose.recall', { n: seen }));
  await load({ ...message, to, protocol, schema, options: options ?? (message as Partial<Composition>).options });
}

/** Puts a name's draft in the history, and starts that message afresh if it is one on offer. */
export async function startOver(offer: Offer | undefined): Promise<void> {
  const { draft } = useComposer.getState();
  remember(draftAt(draft) ?? draft, 'draft', true);
  dropDraft(draft);
  useComposer.setState({ typed: false });
  await startFrom(offer ?? { name: draft.name, notify: draft.notify ?? false });
}

/** Shows the same payload another way. Throws, changing nothing, if it cannot be shown so. */
export async function switchMode(next: Mode): Promise<void> {
  const turn = ++latest;
  const { draft, mode, before, concealed } = useComposer.getState();
  const crosses = (mode === 'hex') !== (next === 'hex');
  const own = draft.hex ?? draft.json ?? '';
  const convert = (): Promise<string> =>
    call('compose.convert', draft).then(
      ({ text }) => text,
      (error) => {
        if (/^[\s{}]*$/.test(own)) return '';
        const name = next === 'hex' ? 'bytes' : 'a value';
        throw new Error(`Cannot show it as ${name}: ${messageOf(error)}. Empty it to write it as ${name} instead.`);
      },
    );
  const text = crosses ? (before ?? (own.trim() === '' && mode === 'hex' ? '' : await convert())) : own;
  const form = next === 'form' ? await formFor(text) : undefined;
  if (turn !== latest) return;
  if (next !== 'hex') setSetting('composer.mode', next);
  useComposer.setState(({ draft: now }) => ({
    draft: next === 'hex' ? { ...now, json: undefined, hex: text } : { ...now, json: text, hex: undefined },
    mode: next,
    form,
    concealed: concealed && (!form || holdsSecret(form)),
    before: crosses ? own : before,
  }));
}

/** Takes the schema from the service itself. */
export async function askForSchema(): Promise<void> {
  const { to, protocol } = useComposer.getState().draft;
  const { path } = await call('schema.reflect', { to, protocol });
  if (useComposer.getState().draft.to === to) edit({ schema: path });
}

function confirmDanger(danger: string, to: string): Promise<boolean> {
  const text = `${capitalised(danger)}. It would go to ${to}.`;
  return confirm({ title: 'Send a dangerous message?', text, action: 'Send it', danger: true });
}

export async function send(): Promise<void> {
  const { draft, outcome: earlier } = useComposer.getState();
  if (earlier && 'waiting' in earlier) earlier.waiting.abort();
  const { name } = draft;
  const outcome = { name, waiting: new AbortController() };
  const settle = (next: Outcome | undefined): void => {
    if (useComposer.getState().outcome === outcome) useComposer.setState({ outcome: next });
  };
  const attempt = (allowDangerous: boolean): Promise<Exchange> =>
    call('compose.send', { ...draft, allowDangerous }, { signal: outcome.waiting.signal });
  useComposer.setState({ outcome });
  try {
    await allowToRun([draft.to]);
    let sent = await attempt(false);
    if (sent.danger !== undefined) {
      if (!(await confirmDanger(sent.danger, draft.to))) return settle(undefined);
      sent = await attempt(true);
    }
    remember(draft, sent.summary ?? '');
    settle({ name, sent });
  } catch (error) {
    remember(draft, 'no answer');
    settle(error instanceof Cancelled ? undefined : { name, error: messageOf(error) });
  }
}
