import { type ReactNode, useState } from 'react';
import { AttachForm } from '../../parts/attach-form.js';
import { Field, TextInput } from '../../parts/controls.js';
import { SocketPicker } from '../../parts/socket-picker.js';
import { call } from '../../state/bridge.js';

function OtherUsers(props: { value: string; onChange(text: string): void; className?: string }): ReactNode {
  const { className, ...input } = props;
  return (
    <Field label="Other users to relay" className={className}>
      <TextInput placeholder="None; user ids, or any" title="The service will take these users for you." {...input} />
    </Field>
  );
}

export function TakeoverForm({ close }: { close(): void }): ReactNode {
  const [path, setPath] = useState('');
  const [allowUid, setAllowUid] = useState('');
  return (
    <AttachForm
      close={close}
      disabled={path.trim() === ''}
      onAttach={(decoding) => call('tap.start', { ...decoding, takeover: path.trim(), allowUid })}
    >
      <SocketPicker label="Socket" pathsOnly value={path} onChange={setPath} />
      <OtherUsers value={allowUid} onChange={setAllowUid} />
    </AttachForm>
  );
}

export function ProxyForm({ close }: { close(): void }): ReactNode {
  const [to, setTo] = useState('');
  const [listen, setListen] = useState('');
  const [allowUid, setAllowUid] = useState('');
  return (
    <AttachForm
      close={close}
      disabled={to.trim() === '' || listen.trim() === ''}
      onAttach={(decoding) => call('tap.start', { ...decoding, listen: listen.trim(), to: to.trim(), allowUid })}
    >
      <SocketPicker label="Service" value={to} onChange={setTo} />
      <div className="row fields">
        <Field label="Listen on" className="grow">
          <TextInput mono placeholder="/tmp/tap.sock, @name or :port" value={listen} onChange={setListen} />
        </Field>
        <OtherUsers className="attach-users" value={allowUid} onChange={setAllowUid} />
      </div>
    </AttachForm>
  );
}
