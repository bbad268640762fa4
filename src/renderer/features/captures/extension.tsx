import { FolderOpen, History, Save, X } from 'lucide-react';
import { type ReactNode, useEffect } from 'react';
import type { CaptureState } from '../../../common/calls/session.js';
import { Button } from '../../parts/controls.js';
import { confirm, Dialog, DialogForm, showDialog } from '../../parts/dialog.js';
import { pickFileToOpen, pickFileToSave } from '../../parts/files.js';
import { baseName, stemOf } from '../../parts/format.js';
import { toast } from '../../parts/toast.js';
import type { Extension } from '../../shell/extension.js';
import { call } from '../../state/bridge.js';
import { currentCapture, useSession } from '../../state/session.js';
import { openDroppedFiles } from './drop.js';
import { Warnings } from './warnings.js';
import { Leftovers, RecentFiles } from './welcome.js';

async function open(): Promise<void> {
  const path = await pickFileToOpen({ title: 'Open a capture' });
  if (path !== undefined) await call('capture.open', { path });
}

type Part = { shownOnly: true } | { selected: number[] };

/** Whether the user went through with it. */
async function save(capture: CaptureState, part?: Part): Promise<boolean> {
  const { id, cleared } = capture;
  const title = !part
    ? `Save the capture${cleared > 0 ? ', with the messages that were cleared from the list' : ''}`
    : 'selected' in part
      ? 'Save the selected rows'
      : 'Save the messages that are shown';
  const path = await pickFileToSave({
    title,
    name: `${stemOf(capture)}${part ? '-part' : ''}.pcapng`,
    extensions: ['pcapng', 'jsonl'],
  });
  if (path === undefined) return false;
  await call('capture.save', { id, path, ...part });
  toast(`Saved ${baseName(path)}${cleared > 0 && !part ? ', with the messages that were cleared from the list' : ''}`);
  return true;
}

function askToSave(capture: CaptureState, stopping: boolean): Promise<boolean | undefined> {
  return showDialog<boolean>((close) => (
    <Dialog title={`Save ${capture.name} before closing it?`} close={close}>
      <DialogForm
        submit="Save…"
        onSubmit={async () => (await save(capture)) && close(true)}
        onCancel={close}
        extra={<Button onClick={() => close(true)}>Discard</Button>}
      >
        <p>
          {capture.temporary
            ? 'Its messages are in no file of yours.'
            : 'Your notes, marks or schemas are not in its file yet.'}
          {stopping && ' Closing it also stops all sources.'}
        </p>
      </DialogForm>
    </Dialog>
  ));
}

async function close(capture: CaptureState): Promise<void> {
  const stopping = capture.live && useSession.getState().sources.some(({ running }) => running);
  const stop = { title: 'Close the live capture?', text: 'This stops all sources.', action: 'Stop and close' };
  const agreed = capture.unsaved ? await askToSave(capture, stopping) : !stopping || (await confirm(stop));
  if (agreed) await call('capture.close', { id: capture.id });
}

function RecentDialog({ close }: { close(): void }): ReactNode {
  useEffect(() => useSession.subscribe((now, before) => now.current !== before.current && close()), [close]);
  return (
    <Dialog title="Open recent" close={close} width={560}>
      <div className="dialog-body">
        <p className="muted">The files that you last opened or saved, and live captures that were left unsaved.</p>
        <Leftovers />
        <RecentFiles />
      </div>
    </Dialog>
  );
}

export const extension: Extension = {
  commands: [
    { id: 'open', title: 'Open a capture…', icon: FolderOpen, shortcut: 'Mod+O', menu: 'File', order: 2, run: open },
    {
      id: 'recent',
      title: 'Open recent…',
      icon: History,
      shortcut: 'Mod+Shift+O',
      menu: 'File',
      order: 3,
      run: () => showDialog((done) => <RecentDialog close={done} />),
    },
  ],
  captureActions: [
    {
      id: 'capture.save',
      title: 'Save…',
      icon: Save,
      shortcut: 'Mod+S',
      primary: true,
      menu: 'File',
      order: 1,
      run: (capture) => save(capture),
    },
    {
      id: 'capture.saveShown',
      title: 'Save the messages that are shown…',
      menu: 'File',
      order: 2,
      when: ({ narrowed }) => narrowed,
      run: (capture) => save(capture, { shownOnly: true }),
    },
    {
      id: 'capture.close',
      title: 'Close the capture',
      icon: X,
      shortcut: 'Mod+W',
      menu: 'File',
      order: 900,
      run: close,
    },
  ],
  selectionActions: [
    {
      id: 'selection.save',
      title: 'Save the selected rows…',
      icon: Save,
      order: 2,
      run: ({ rows }) => save(currentCapture() as CaptureState, { selected: rows }),
    },
  ],
  strips: [{ id: 'warnings', order: 20, component: Warnings }],
  start: openDroppedFiles,
};
