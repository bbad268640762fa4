import { PencilLine, SendHorizontal } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { AttachForm } from '../../parts/attach-form.js';
import { copyText } from '../../parts/files.js';
import { SocketPicker } from '../../parts/socket-picker.js';
import type { Extension } from '../../shell/extension.js';
import { whenDrawn } from '../../shell/focus.js';
import { call } from '../../state/bridge.js';
import { showDrawer, useUi } from '../../state/ui.js';
import { ComposerPanel } from './composer.js';
import { load, restoreComposer, useComposer } from './store.js';

/** Opens the composer with the focus on the first thing to fill in. */
function open(): void {
  showDrawer('compose');
  const { to } = useComposer.getState().draft;
  const places =
    to === '' ? ['[list]'] : ['.form input:not(.form-name), .cm-content[aria-label^=Payload]', '.composer-name'];
  whenDrawn(() => {
    const composer = document.querySelector('.composer');
    if (composer?.contains(document.activeElement)) return;
    places
      .map((place) => composer?.querySelector<HTMLElement>(place))
      .find(Boolean)
      ?.focus();
  });
}

async function resend(n: number): Promise<void> {
  const recalled = await call('compose.recall', { n });
  // A capture may not say where its service was; the address in use is then the best guess.
  await load({ ...recalled, to: recalled.to || useComposer.getState().draft.to });
  open();
}

async function composeTo(to: string, decoding: { protocol?: string; schema?: string } = {}): Promise<void> {
  await load({ ...decoding, to, name: '' });
  open();
}

function ClientForm({ close }: { close(): void }): ReactNode {
  const [typed, setTyped] = useState('');
  const to = typed.trim();
  const attach = async (decoding: { protocol?: string; schema?: string }): Promise<void> => {
    await call('client.attach', { ...decoding, to });
    await composeTo(to, decoding);
  };
  return (
    <AttachForm close={close} submit="Connect" disabled={to === ''} onAttach={attach}>
      <SocketPicker label="Service" value={typed} onChange={setTyped} />
    </AttachForm>
  );
}

export const extension: Extension = {
  start: () => void restoreComposer(),
  drawers: [
    { id: 'compose', title: 'Compose', icon: SendHorizontal, shortcut: 'Mod+E', order: 10, component: ComposerPanel },
  ],
  messageActions: [
    {
      id: 'resend',
      title: 'Edit and resend',
      icon: PencilLine,
      shortcut: 'E',
      order: 10,
      primary: true,
      run: ({ n }) => resend(n),
    },
    {
      id: 'copy.send',
      title: 'Copy as a sutra send command',
      order: 303,
      run: async ({ n }) =>
        copyText(
          await call('compose.command', { ...(await call('compose.recall', { n })), reveal: useUi.getState().reveal }),
          'as a command',
        ),
    },
  ],
  sourceActions: [
    {
      id: 'compose',
      title: 'Send a message…',
      icon: SendHorizontal,
      order: 10,
      when: ({ address }) => address !== undefined,
      run: ({ address = '' }) => composeTo(address),
    },
  ],
  attachWays: [
    {
      id: 'client',
      title: 'Client',
      order: 30,
      component: ClientForm,
      description:
        'Connects as one more client, to send your own messages and hear the service’s broadcasts. What other clients say stays unseen.',
    },
  ],
};
