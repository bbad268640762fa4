import { Copy, Eye, Search } from 'lucide-react';
import { DETAILS_TABS } from '../../../common/calls/messages.js';
import { copyText } from '../../parts/files.js';
import type { Extension } from '../../shell/extension.js';
import { focusPart } from '../../shell/focus.js';
import { call } from '../../state/bridge.js';
import { getSetting, hasCapture, setSetting } from '../../state/session.js';
import { selectMessage, useUi } from '../../state/ui.js';
import { TAB_TITLES } from './details.js';
import { openSearch } from './search.js';

const selected = (): boolean => useUi.getState().selected !== undefined;

async function copy(n: number, as: 'json' | 'value' | 'hex', what: string): Promise<void> {
  await copyText(await call('message.text', { n, as }), what);
}

export const extension: Extension = {
  commands: [
    {
      id: 'reveal',
      title: 'Reveal or mask secrets',
      icon: Eye,
      menu: 'View',
      when: hasCapture,
      run: () => useUi.setState(({ reveal }) => ({ reveal: !reveal })),
    },
    { id: 'focus.details', title: 'Go to the details', shortcut: 'D', when: selected, run: () => focusPart('details') },
    {
      id: 'details.search',
      title: 'Search the message',
      icon: Search,
      shortcut: 'Mod+Shift+F',
      menu: 'Edit',
      when: selected,
      run: openSearch,
    },
    ...DETAILS_TABS.map((tab, index) => ({
      id: `details.${tab}`,
      title: `Show the message as ${TAB_TITLES[tab]}`,
      shortcut: String(index + 1),
      when: selected,
      run: () => setSetting('details.tab', tab),
    })),
    {
      id: 'details.bytes',
      title: 'Show or hide the bytes beside the tree',
      when: selected,
      run: () => setSetting('details.bytes', !getSetting('details.bytes', false)),
    },
    {
      id: 'details.close',
      title: 'Close the details',
      shortcut: 'Escape',
      when: selected,
      run: () => selectMessage(undefined),
    },
  ],
  messageActions: [
    {
      id: 'copy.json',
      title: 'Copy as JSON',
      icon: Copy,
      shortcut: 'Mod+C',
      order: 300,
      run: ({ n }) => copy(n, 'json', 'as JSON'),
    },
    { id: 'copy.value', title: 'Copy the value', order: 301, run: ({ n }) => copy(n, 'value', 'the value') },
    { id: 'copy.hex', title: 'Copy as hex', order: 302, run: ({ n }) => copy(n, 'hex', 'as hex') },
  ],
};
