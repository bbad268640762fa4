import { X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Button, Field, IconButton, TextInput } from '../../parts/controls.js';
import { Dialog, DialogForm } from '../../parts/dialog.js';
import { addColumn, removeColumn, useCustomColumns } from '../../state/list-settings.js';

/** Adds and removes the user's own columns. */
export function ColumnsDialog({ close }: { close(): void }): ReactNode {
  const columns = useCustomColumns();
  const [text, setText] = useState('');
  const add = async (): Promise<void> => {
    await addColumn(text.trim());
    setText('');
  };
  return (
    <Dialog title="Columns" close={close}>
      <DialogForm
        submit="Add"
        disabled={text.trim() === ''}
        onSubmit={add}
        extra={<Button onClick={() => close()}>Done</Button>}
      >
        {columns.length > 0 && (
          <ul aria-label="Your columns">
            {columns.map((column) => (
              <li key={column} className="row">
                <span className="mono grow ellipsis">{column}</span>
                <IconButton icon={X} label={`Remove ${column}`} onClick={() => removeColumn(column)} />
              </li>
            ))}
          </ul>
        )}
        <Field label="Field" hint="Anything that a filter can name. Or right-click a field in the details.">
          <TextInput mono placeholder="value.Room, header.sender, source" value={text} onChange={setText} />
        </Field>
      </DialogForm>
    </Dialog>
  );
}
