import { create, type StoreApi, type UseBoundStore } from 'zustand';
import type { MessageDetails } from '../../common/calls/messages.js';
import type { Found } from '../../common/calls/rows.js';
import { call } from './bridge.js';
import { currentCapture, getSetting, setSetting, useSession } from './session.js';

export interface Ui {
  /** The number of the selected message of the current capture. */
  selected?: number;
  /** The same message, once its details have arrived. */
  message?: MessageDetails;
  /** The messages that the details show with it. */
  related?: number[];
  /** What a search last found, which the details select. */
  found?: Found;
  /** Secrets are shown. It is never kept, and ends when another capture is chosen. */
  reveal: boolean;
  /** The list stays at its end as rows arrive. */
  follow: boolean;
  view: string;
}

/** What the user is looking at. */
export const useUi: UseBoundStore<StoreApi<Ui>> = create<Ui>(() => ({
  reveal: false,
  follow: false,
  view: 'messages',
}));

const selections: Map<number | undefined, number | undefined> = new Map();

useSession.subscribe((session, before) => {
  if (session.current === before.current) return;
  selections.set(before.current, useUi.getState().selected);
  const selected = selections.get(session.current);
  const follow = selected === undefined && (currentCapture(session)?.growing ?? false);
  useUi.setState({ selected, message: undefined, related: undefined, found: undefined, reveal: false, follow });
});

/** Selects a message, shows its details and scrolls the list to it. */
export function selectMessage(n: number | undefined): void {
  useUi.setState(
    n === undefined ? { selected: n, message: undefined, related: undefined } : { selected: n, follow: false },
  );
}

let stepping: Promise<unknown> = Promise.resolve();

/** Moves the selection by some rows; from message `otherwise` when there is none. Steps wait for each other. */
export function stepSelection(by: number, otherwise: number): void {
  const step = async (): Promise<void> => {
    const { n } = await call('rows.step', { from: useUi.getState().selected ?? otherwise, by });
    if (n !== undefined) selectMessage(n);
  };
  stepping = stepping.then(step, step);
}

/** Turns to a view tab, such as `messages`. */
export function showView(view: string): void {
  useUi.setState({ view });
}

/** Opens the drawer on a tab; `undefined` closes it. */
export function showDrawer(drawer: string | undefined): void {
  setSetting('drawer', drawer ?? '');
}

export function toggleDrawer(drawer: string): void {
  showDrawer(getSetting('drawer', '') === drawer ? undefined : drawer);
}

async function applyFilter(text: string, narrow: boolean): Promise<void> {
  const { problem } = await call('filter.set', { text, narrow });
  if (problem) throw new Error(`cannot filter by ${text}: ${problem.message}`);
}

/** Replaces the filter. */
export function setFilter(text: string): Promise<void> {
  return applyFilter(text, false);
}

/** Adds a condition to the filter. */
export function narrowFilter(clause: string): Promise<void> {
  return applyFilter(clause, true);
}
