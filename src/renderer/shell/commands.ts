import type { MenuItem } from '../parts/menu.js';
import { matchesShortcut } from '../parts/shortcut.js';
import { attempt } from '../parts/toast.js';
import { call, desktop, onEvent } from '../state/bridge.js';
import { currentSelection } from '../state/selection.js';
import { currentCapture, hasCapture, useSession } from '../state/session.js';
import { showView, toggleDrawer, useUi } from '../state/ui.js';
import { type Action, added, type Command } from './extension.js';
import { focusPart, keepFocus, whenDrawn } from './focus.js';

const MENU_EVERY_MS = 100;

/** A command with the heading that the palette lists it under. */
export type Listed = Command & { group: string };

function bound<Subject>(actions: Action<Subject>[], subject: Subject | undefined, group: string): Listed[] {
  if (subject === undefined) return [];
  return actions.map((action) => ({
    ...action,
    group,
    when: () => action.when?.(subject) ?? true,
    run: () => action.run(subject),
  }));
}

function allCommands(): Listed[] {
  const { message, selected } = useUi.getState();
  const views = added.views.map(
    ({ id, title, icon, shortcut }, index): Listed => ({
      id: `view.${id}`,
      title: `Show ${title}`,
      icon,
      shortcut: shortcut ?? `Mod+${index + 1}`,
      group: 'Go to',
      menu: 'View',
      when: hasCapture,
      run: () => showView(id),
    }),
  );
  const drawers = added.drawers.map(
    ({ id, title, icon, shortcut }): Listed => ({
      id: `drawer.${id}`,
      title: `Show or hide ${title}`,
      icon,
      shortcut,
      group: 'Go to',
      menu: 'View',
      run: () => {
        toggleDrawer(id);
        whenDrawn(() => focusPart('drawer') || keepFocus());
      },
    }),
  );
  return [
    ...bound(added.selectionActions, currentSelection(), 'Selected rows'),
    ...bound(added.messageActions, message?.n === selected ? message : undefined, `Message ${selected}`),
    ...added.commands.map((command) => ({ ...command, group: 'Commands' })),
    ...bound(added.captureActions, currentCapture(), 'Capture'),
    ...views,
    ...drawers,
  ];
}

/** Everything that can be done right now. */
export function availableCommands(): Listed[] {
  return allCommands().filter((command) => command.when?.() ?? true);
}

/** Runs a command by its id, if it can be done now. */
export function runCommand(id: string): void {
  const command = availableCommands().find((candidate) => candidate.id === id);
  if (command) void attempt(() => command.run());
}

/** The actions that apply to something, as a menu. */
export function menuOf<Subject>(actions: Action<Subject>[], subject: Subject): MenuItem[] {
  const offered = actions.filter((action) => action.when?.(subject) ?? true);
  const hundred = (index: number): number => Math.floor((offered[index].order ?? 50) / 100);
  return offered.flatMap(({ title, icon, shortcut, run }, index): MenuItem[] => [
    ...(index > 0 && hundred(index) !== hundred(index - 1) ? (['line'] as const) : []),
    { title, icon, shortcut, run: () => run(subject) },
  ]);
}

/** A quick hand presses a key before the message that it has just selected has arrived. */
function runOnArrival(id: string, n: number): void {
  const stop = useUi.subscribe(({ message, selected }) => {
    if (selected === n && message?.n !== n) return;
    stop();
    if (selected === n) runCommand(id);
  });
}

const reachesPastText = ({ ctrlKey, metaKey, key }: KeyboardEvent): boolean => ctrlKey || metaKey || /^F\d+$/.test(key);

function onKey(event: KeyboardEvent): void {
  const target = event.target as Element;
  if (event.defaultPrevented || document.querySelector('[role=dialog], [role=alertdialog], [role=menu]')) return;
  const typing = target.closest('input, textarea, select, [contenteditable]') !== null;
  const copying = matchesShortcut(event, 'Mod+C') && (typing || getSelection()?.isCollapsed === false);
  if (copying || (typing && matchesShortcut(event, 'Mod+Z')) || (typing && !reachesPastText(event))) return;
  const pressed = ({ shortcut }: { shortcut?: string }): boolean =>
    shortcut !== undefined && matchesShortcut(event, shortcut);
  const command = availableCommands().find(pressed);
  const { message, selected } = useUi.getState();
  const early = selected !== undefined && message?.n !== selected && added.messageActions.find(pressed);
  if (command) void attempt(() => command.run()).then(keepFocus);
  else if (early) runOnArrival(early.id, selected);
  if (command || early) event.preventDefault();
}

/** Keeps the native menu in step with what can be done. Returns the function that ends that. */
function keepMenu(): () => void {
  let told = '';
  let timer: number | undefined;
  const tell = (): void => {
    timer = undefined;
    const available = new Set(availableCommands().map(({ id }) => id));
    const commands = [...allCommands().filter(({ group }) => group !== 'Capture'), ...added.captureActions].flatMap(
      ({ id, title, menu, shortcut }) => (menu ? [{ id, title, menu, shortcut, enabled: available.has(id) }] : []),
    );
    if (JSON.stringify(commands) === told) return;
    told = JSON.stringify(commands);
    void call('desktop.menu', { commands });
  };
  const soon = (): void => {
    timer ??= window.setTimeout(tell, MENU_EVERY_MS);
  };
  const stops = [useSession.subscribe(soon), useUi.subscribe(soon), (): void => clearTimeout(timer)];
  tell();
  return () => {
    for (const stop of stops) stop();
  };
}

/** Makes shortcuts and the native menu run commands. Returns the function that undoes it. */
export function listenForCommands(): () => void {
  const stopMenu = desktop && keepMenu();
  const stop = onEvent('command', ({ id }) => runCommand(id));
  window.addEventListener('keydown', onKey);
  return () => {
    stop();
    stopMenu?.();
    window.removeEventListener('keydown', onKey);
  };
}
