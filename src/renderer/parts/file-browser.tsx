import { ArrowUp, File, Folder } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { PickOptions } from '../../common/calls/files.js';
import { call } from '../state/bridge.js';
import { useSetting } from '../state/session.js';
import { useCall } from '../state/use-call.js';
import { Choices, stepThrough } from './choices.js';
import { Field, IconButton, TextInput } from './controls.js';
import { confirm, Dialog, DialogForm } from './dialog.js';
import { attempt } from './toast.js';

/** Picks a path on the machine that the engine runs on, which a browser's own picker cannot do. */
export function FileBrowser({
  title,
  name = '',
  save,
  close,
}: PickOptions & { save: boolean; close(path?: string): void }): ReactNode {
  const [wanted, setFolder] = useSetting('folder', '.');
  const [typed, setTyped] = useState(name);
  const { data, error } = useCall('files.list', { folder: wanted });
  const { folder = wanted, parent, entries = [] } = data ?? {};
  const chosen = entries.findIndex((entry) => entry.name === typed);
  const choose = (entry: { name: string }): void => setTyped(entry.name);
  const accept = async (text: string): Promise<void> => {
    const { path, holds } = await call('files.resolve', { folder, typed: text });
    if (holds === 'folder') {
      setFolder(path);
      setTyped(name);
      return;
    }
    if (!save && holds === 'nothing') throw new Error(`There is no file ${path}`);
    const replace = { title: 'Replace the file?', text: `${path} already exists.`, action: 'Replace', danger: true };
    if (!save || holds === 'nothing' || (await confirm(replace))) close(path);
  };
  return (
    <Dialog title={title} close={close} width={560}>
      <DialogForm
        submit={save ? 'Save' : 'Open'}
        onSubmit={() => accept(typed)}
        onCancel={close}
        disabled={typed === ''}
      >
        <div className="row">
          <IconButton
            icon={ArrowUp}
            label="Parent folder"
            disabled={!parent && !error}
            onClick={() => setFolder(parent ?? '.')}
          />
          <span className="mono ellipsis">{folder}</span>
        </div>
        <Choices
          label="Files"
          items={entries}
          chosen={chosen}
          keyOf={(entry) => entry.path}
          onChoose={choose}
          onAccept={(entry) => void attempt(() => accept(entry.path))}
          empty={error ?? (data ? 'This folder is empty.' : '')}
          render={(entry) => (
            <>
              {entry.isFolder ? <Folder size={14} aria-label="folder" /> : <File size={14} aria-hidden />}
              <span className="ellipsis">{entry.name}</span>
            </>
          )}
        />
        <Field label="File name or path" hint="On the machine where Sutra Inspector runs.">
          <TextInput
            mono
            value={typed}
            onChange={setTyped}
            onKeyDown={(event) => stepThrough(event, entries, chosen, choose)}
          />
        </Field>
      </DialogForm>
    </Dialog>
  );
}
