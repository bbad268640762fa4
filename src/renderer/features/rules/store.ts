import { create, type StoreApi, type UseBoundStore } from 'zustand';
import type { RulesDocumentState, RulesDraft } from '../../../common/calls/rules.js';
import { withRule } from '../../../common/rules-text.js';
import { confirm } from '../../parts/dialog.js';
import { baseName } from '../../parts/format.js';
import { call, onEvent } from '../../state/bridge.js';
import { useSession } from '../../state/session.js';
import { showDrawer } from '../../state/ui.js';

interface Rules {
  docs: RulesDocumentState[];
  chosen?: number;
  drafts: Partial<Record<number, RulesDraft>>;
}

export const useRules: UseBoundStore<StoreApi<Rules>> = create<Rules>(() => ({ docs: [], drafts: {} }));

export function setDraft(id: number, draft: RulesDraft | undefined): void {
  useRules.setState(({ drafts }) => ({ drafts: { ...drafts, [id]: draft } }));
  // It fails only for a document that has been removed.
  call('rules.keepDraft', { id, draft }).catch(() => undefined);
}

/** A source that starts is shown in place of one that is stopped, unless that is being edited. */
function adopt(docs: RulesDocumentState[]): void {
  const { docs: before, chosen, drafts } = useRules.getState();
  const idle = docs.some(({ id, running }) => id === chosen && !running && !drafts[id]);
  const started = docs.find(({ id, running }) => running && before.some((doc) => doc.id === id && !doc.running));
  useRules.setState({ docs, chosen: idle && started ? started.id : chosen });
}

/** Keeps the store up to date, beginning with the drafts that the last run left. */
export async function followRules(): Promise<void> {
  onEvent('rules', adopt);
  const [docs, drafts] = await Promise.all([call('rules.list'), call('rules.drafts')]);
  useRules.setState({ docs, drafts });
}

export function documentOf(source: number): RulesDocumentState | undefined {
  return useRules.getState().docs.find((doc) => doc.source === source);
}

/** What to call the capture that a mock answers from. The name of the live capture's file means nothing to the user. */
export function captureName(path: string): string {
  const live = useSession.getState().captures.some((capture) => capture.live && capture.path === path);
  return live ? 'the live capture' : baseName(path);
}

/** Opens the drawer on a mock or a tap. */
export function showRules(chosen: number): void {
  useRules.setState({ chosen });
  showDrawer('rules');
}

/** Puts a rules document's draft in force, if it has one. False when the user thinks better of it. */
export async function applyDraft(id: number): Promise<boolean> {
  const { drafts, docs } = useRules.getState();
  const draft = drafts[id];
  if (!draft) return true;
  const path = docs.find((doc) => doc.id === id)?.path;
  const { revision } = await call('rules.text', { id });
  if (path !== undefined && revision !== draft.revision) {
    const text = `${baseName(path)} was saved by another program while you were editing it here.`;
    if (!(await confirm({ title: 'Replace the file?', text, action: 'Replace', danger: true }))) return false;
  }
  await call('rules.apply', { id, text: draft.text });
  const applied = await call('rules.text', { id });
  // Whatever has been typed meanwhile stays a draft. One that is the same goes when the editor has the new text.
  const latest = useRules.getState().drafts[id];
  if (latest) setDraft(id, { text: latest.text, revision: applied.revision });
  return true;
}

/** Adds a rule to what the editor holds. */
export async function addRule(id: number, rule: string, place: 'first' | 'last'): Promise<void> {
  const { text, revision } = useRules.getState().drafts[id] ?? (await call('rules.text', { id }));
  setDraft(id, { text: withRule(text, rule, place), revision });
}
