import { useMemo } from 'react';
import { type ColourRule, TONES } from '../../common/calls/rows.js';
import { call } from './bridge.js';
import { getSetting, setSetting, useSession } from './session.js';

function storedList<Item>(stored: unknown, fits: (item: Item) => boolean): Item[] {
  return Array.isArray(stored) ? stored.filter(fits) : [];
}

/** The user's own columns, each named as in a filter. */
export function useCustomColumns(): string[] {
  const stored = useSession(({ settings }) => settings.columns);
  return useMemo(() => storedList<string>(stored, (text) => typeof text === 'string'), [stored]);
}

export function useColourRules(): ColourRule[] {
  const stored = useSession(({ settings }) => settings.colours);
  return useMemo(
    () => storedList<ColourRule>(stored, (rule) => typeof rule?.filter === 'string' && TONES.includes(rule.tone)),
    [stored],
  );
}

/** Fails, saying why, unless the text names a field. */
export async function addColumn(text: string): Promise<void> {
  await call('rows.checkColumn', { text });
  setSetting('columns', [...new Set([...getSetting<string[]>('columns', []), text])]);
}

export function removeColumn(text: string): void {
  setSetting(
    'columns',
    getSetting<string[]>('columns', []).filter((other) => other !== text),
  );
}
