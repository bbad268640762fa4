import { Braces } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Decoding } from '../../../common/calls/attach.js';
import type { CaptureState } from '../../../common/calls/session.js';
import { Field, Select } from '../../parts/controls.js';
import { DecodingFields } from '../../parts/decoding-fields.js';
import { Dialog, DialogForm, showDialog } from '../../parts/dialog.js';
import type { Extension } from '../../shell/extension.js';
import { call } from '../../state/bridge.js';
import { useCall } from '../../state/use-call.js';

function DecodeDialog({ capture, close }: { capture: CaptureState; close(): void }): ReactNode {
  const [decoding, setDecoding] = useState<Decoding>({ protocol: capture.protocol, schema: capture.schema });
  const [source, setSource] = useState('');
  const sources = useCall('capture.outline', undefined).data?.sources ?? [];
  const decode = async (): Promise<void> => {
    const { protocol = null, schema } = decoding;
    // A schema that was made in the window has a name but no file, so one that is unchanged is left as it is.
    const kept = schema !== undefined && schema === capture.schema && source === '' && !/[\\/]/.test(schema);
    await call('capture.decodeAs', {
      protocol,
      schema: kept ? undefined : schema === undefined ? null : { name: schema },
      source: source === '' ? undefined : Number(source),
    });
    close();
  };
  return (
    <Dialog title="Protocol and schema" close={close} width={520}>
      <DialogForm submit="Decode" onSubmit={decode} onCancel={close}>
        <p className="muted">A capture holds raw bytes, so all of it is decoded anew. Your choice is saved with it.</p>
        <DecodingFields value={decoding} onChange={setDecoding} />
        {sources.length > 1 && (
          <Field label="Use the schema for">
            <Select
              value={source}
              onChange={setSource}
              options={[
                { value: '', label: 'All sources' },
                ...sources.map(({ id, name, way }) => ({ value: String(id), label: `${name || id} (${way})` })),
              ]}
            />
          </Field>
        )}
      </DialogForm>
    </Dialog>
  );
}

export const extension: Extension = {
  captureActions: [
    {
      id: 'decode',
      title: 'Protocol and schema…',
      icon: Braces,
      menu: 'Capture',
      primary: true,
      order: 0.5,
      run: (capture) => showDialog((close) => <DecodeDialog capture={capture} close={close} />),
    },
  ],
};
