import { type ReactNode, useState } from 'react';
import type { Decoding } from '../../common/calls/attach.js';
import { DecodingFields } from './decoding-fields.js';
import { DialogForm } from './dialog.js';

interface AttachFormProps {
  close(): void;
  /** Starts the source. The dialog closes when that is done, and shows what it throws. */
  onAttach(decoding: Decoding): unknown;
  /** The words on the main button. */
  submit?: string;
  disabled?: boolean;
  children: ReactNode;
}

/** One tab of the attach dialog: its own fields, then the choice of protocol and schema, then the buttons. */
export function AttachForm({ close, onAttach, submit = 'Attach', disabled, children }: AttachFormProps): ReactNode {
  const [decoding, setDecoding] = useState<Decoding>({});
  const attach = async (): Promise<void> => {
    await onAttach(decoding);
    close();
  };
  return (
    <DialogForm submit={submit} disabled={disabled} onSubmit={attach} onCancel={close}>
      {children}
      <DecodingFields value={decoding} onChange={setDecoding} />
    </DialogForm>
  );
}
