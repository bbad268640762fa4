import type { KeyboardEvent } from 'react';

/** A key handler for a list of `.entry` lines: Up, Down, Home and End move among them, past their buttons. */
export function stepEntries(event: KeyboardEvent<HTMLElement>): void {
  const entries = [...event.currentTarget.querySelectorAll<HTMLElement>('.entry-main')];
  const at = entries.findIndex((entry) => entry.parentElement?.contains(document.activeElement));
  const next = { ArrowUp: at - 1, ArrowDown: at + 1, Home: 0, End: entries.length - 1 }[event.key];
  if (next === undefined) return;
  event.preventDefault();
  entries[next]?.focus();
}
