import { ArrowDownToLine, ArrowLeftRight, List, ListFilter, Pause } from 'lucide-react';
import type { Extension } from '../../shell/extension.js';
import { call } from '../../state/bridge.js';
import { currentCapture, hasCapture } from '../../state/session.js';
import { narrowFilter, selectMessage, setFilter, showView, stepSelection, useUi } from '../../state/ui.js';
import { MessageList } from './list.js';

const growing = (): boolean => currentCapture()?.growing ?? false;

function focusList(): void {
  showView('messages');
  requestAnimationFrame(() => document.getElementById('messages')?.focus());
}

async function showAll(): Promise<void> {
  await Promise.all([setFilter(''), call('rows.narrow', { range: null })]);
}

async function filterByName(n: number): Promise<void> {
  await narrowFilter(await call('message.text', { n, as: 'name filter' }));
}

export const extension: Extension = {
  views: [{ id: 'messages', title: 'Messages', icon: List, order: 0, component: MessageList }],
  commands: [
    {
      id: 'focus.filter',
      title: 'Filter',
      icon: ListFilter,
      shortcut: '/',
      menu: 'Edit',
      when: hasCapture,
      run: () => document.getElementById('filter')?.focus(),
    },
    { id: 'filter.clear', title: 'Show all messages', menu: 'Edit', when: hasCapture, run: showAll },
    { id: 'focus.list', title: 'Go to the list', shortcut: 'L', when: hasCapture, run: focusList },
    { id: 'next', title: 'Next message', shortcut: 'J', when: hasCapture, run: () => stepSelection(1, 0) },
    {
      id: 'previous',
      title: 'Previous message',
      shortcut: 'K',
      when: hasCapture,
      run: () => stepSelection(-1, 2 ** 40),
    },
    {
      id: 'pause',
      title: 'Pause the list, or go on',
      icon: Pause,
      shortcut: 'P',
      menu: 'Capture',
      when: growing,
      run: () => call('rows.pause', { paused: !currentCapture()?.paused }),
    },
    {
      id: 'follow',
      title: 'Follow new messages, or stop',
      icon: ArrowDownToLine,
      shortcut: 'F',
      menu: 'Capture',
      when: growing,
      run: () => useUi.setState(({ follow }) => ({ follow: !follow })),
    },
  ],
  messageActions: [
    {
      id: 'message.partner',
      title: 'Go to its request or answer',
      icon: ArrowLeftRight,
      shortcut: 'G',
      order: 200,
      when: ({ request, answer }) => (request ?? answer) !== undefined,
      run: ({ request, answer }) => selectMessage(request ?? answer),
    },
    {
      id: 'message.sameName',
      title: 'Show only this name',
      icon: ListFilter,
      order: 201,
      when: ({ name, code }) => name !== '' || code !== undefined,
      run: ({ n }) => filterByName(n),
    },
    {
      id: 'message.sameConn',
      title: 'Show only this connection',
      order: 202,
      run: ({ conn }) => narrowFilter(`conn == ${conn}`),
    },
  ],
};
