import { ChevronDown, ChevronUp, Search, X } from 'lucide-react';
import { type KeyboardEvent, type ReactNode, useRef, useState } from 'react';
import { flushSync } from 'react-dom';
import { create, type StoreApi, type UseBoundStore } from 'zustand';
import { IconButton, Segmented, TextInput } from '../../parts/controls.js';
import { runCommand } from '../../shell/commands.js';
import type { Extension } from '../../shell/extension.js';
import { Cancelled, call, messageOf } from '../../state/bridge.js';
import { selectMessage, useUi } from '../../state/ui.js';

interface Find {
  open: boolean;
  text: string;
  as: 'Text' | 'Hex';
}

const useFind: UseBoundStore<StoreApi<Find>> = create<Find>(() => ({ open: false, text: '', as: 'Text' }));

function FindBar(): ReactNode {
  const { open, text, as } = useFind();
  const [outcome, setOutcome] = useState('');
  const search = useRef<AbortController>(undefined);
  if (!open) return null;
  const change = (changes: Partial<Find>): void => {
    search.current?.abort();
    useFind.setState(changes);
    setOutcome('');
  };
  const find = async (backwards: boolean): Promise<void> => {
    if (text.trim() === '') return;
    change({});
    search.current = new AbortController();
    const from = useUi.getState().selected ?? 0;
    try {
      const found = await call(
        'rows.find',
        { text, hex: as === 'Hex', from, backwards },
        { signal: search.current.signal },
      );
      setOutcome(
        found.n === undefined ? 'Not found' : found.n === from ? `Only in message ${from}` : `In message ${found.n}`,
      );
      useUi.setState({ found });
      selectMessage(found.n ?? useUi.getState().selected);
    } catch (error) {
      if (!(error instanceof Cancelled)) setOutcome(messageOf(error));
    }
  };
  const close = (): void => {
    change({ open: false });
    runCommand('focus.list');
  };
  const onKeyDown = ({ key, shiftKey }: KeyboardEvent): void => {
    if (key === 'Enter') void find(shiftKey);
    if (key === 'Escape') close();
  };
  return (
    <search className="toolbar">
      <TextInput
        id="find"
        mono
        size={40}
        aria-label="Find in payloads"
        placeholder={as === 'Hex' ? 'Find bytes, such as 01 02 ff' : 'Find in the messages that are shown'}
        value={text}
        onChange={(typed) => change({ text: typed })}
        onKeyDown={onKeyDown}
      />
      <Segmented label="Find as" value={as} options={['Text', 'Hex']} onChange={(chosen) => change({ as: chosen })} />
      <IconButton icon={ChevronUp} label="Find the previous" shortcut="Shift+Enter" onClick={() => find(true)} />
      <IconButton icon={ChevronDown} label="Find the next" shortcut="Enter" onClick={() => find(false)} />
      <output className="muted grow ellipsis">{outcome}</output>
      <IconButton icon={X} label="Close the search" shortcut="Escape" onClick={close} />
    </search>
  );
}

function openFind(): void {
  flushSync(() => useFind.setState({ open: true }));
  const input = document.getElementById('find') as HTMLInputElement | null;
  input?.focus();
  input?.select();
}

export const extension: Extension = {
  strips: [{ id: 'find', order: 60, component: FindBar }],
  captureActions: [
    {
      id: 'find',
      title: 'Find in payloads',
      icon: Search,
      shortcut: 'Mod+F',
      menu: 'Edit',
      primary: true,
      order: 0,
      run: openFind,
    },
  ],
};
