import { Bookmark, FileJson, ListTree, SendHorizontal, Terminal } from 'lucide-react';
import { type ReactNode, useEffect, useId, useState } from 'react';
import type { Catalogue } from '../../../common/calls/composer.js';
import { Button, Checkbox, Field, IconButton, TextInput } from '../../parts/controls.js';
import { ProtocolSelect, pickSchema } from '../../parts/decoding-fields.js';
import { Dialog, DialogForm, showDialog } from '../../parts/dialog.js';
import { copyText } from '../../parts/files.js';
import { baseName } from '../../parts/format.js';
import { type MenuItem, openMenu } from '../../parts/menu.js';
import { shortcutText } from '../../parts/shortcut.js';
import { SocketPicker } from '../../parts/socket-picker.js';
import { toast } from '../../parts/toast.js';
import { call } from '../../state/bridge.js';
import { useSession } from '../../state/session.js';
import { useUi } from '../../state/ui.js';
import { useCall } from '../../state/use-call.js';
import { useProject } from '../project/store.js';
import { announce } from '../project/written.js';
import { ServerButton } from '../servers/server-fields.js';
import { isSaved, save } from './kept.js';
import { askForSchema, edit, send, useComposer } from './store.js';

function PickDialog({ close }: { close(): void }): ReactNode {
  const [to, setTo] = useState('');
  const choose = (): void => {
    edit({ to: to.trim() });
    close();
  };
  return (
    <Dialog title="Send to" close={close} width={600}>
      <DialogForm submit="Choose" disabled={to.trim() === ''} onSubmit={choose} onCancel={close}>
        <SocketPicker label="Service" value={to} onChange={setTo} />
      </DialogForm>
    </Dialog>
  );
}

function SaveDialog({ close }: { close(): void }): ReactNode {
  const { draft } = useComposer.getState();
  const [typed, setTyped] = useState(draft.name);
  const title = typed.trim();
  const project = useProject((state) => state.project);
  const { data, loading } = useCall('project.serviceFor', { to: draft.to }, { skip: !project });
  const service = project?.services.find(({ name }) => name === data?.service);
  const [shares, setShares] = useState(true);
  const shared = shares ? service : undefined;
  const keep = async (): Promise<void> => {
    if (shared) announce(await call('project.saveMessage', { service: shared.name, title, composition: draft }));
    else {
      save(title, draft);
      toast(`Saved ${title}`);
    }
    close();
  };
  return (
    <Dialog title="Save the message" close={close}>
      <DialogForm
        submit={(shared?.messages.includes(title) ?? isSaved(title)) ? 'Replace' : 'Save'}
        disabled={title === '' || loading}
        onSubmit={keep}
        onCancel={close}
      >
        <Field
          label="Title"
          hint={
            shared
              ? 'Any password or token is left out, and comes from the environment.'
              : 'It is kept with its address, and with any password or token that it holds.'
          }
        >
          <TextInput value={typed} onChange={setTyped} onFocus={({ target }) => target.select()} />
        </Field>
        {service && (
          <Checkbox label={`Save it in the project, for ${service.name}`} checked={shares} onChange={setShares} />
        )}
      </DialogForm>
    </Dialog>
  );
}

function schemaMenu(chosen: string | undefined, builtIns: string[], reflects: boolean): MenuItem[] {
  const choice = (title: string, schema: string | undefined): MenuItem => ({
    title,
    checked: schema === chosen,
    run: () => edit({ schema }),
  });
  return [
    choice('As in the capture, or by the socket’s name', undefined),
    {
      title: 'From a file…',
      checked: chosen !== undefined && !builtIns.includes(chosen),
      run: async () => edit({ schema: (await pickSchema()) ?? chosen }),
    },
    ...(reflects ? [{ title: 'Ask the service, by server reflection', run: askForSchema }] : []),
    'line',
    ...builtIns.map((name) => choice(name, name)),
  ];
}

/** Where the message goes and in which protocol, and the button that sends it. */
export function DestinationBar({ catalogue, knowledge }: { catalogue: Catalogue; knowledge: string }): ReactNode {
  const { protocols, builtInSchemas } = useSession(({ about }) => about);
  const draft = useComposer((composer) => composer.draft);
  const { data: addresses = [] } = useCall('compose.addresses', undefined, { key: knowledge });
  const [usual] = addresses;
  useEffect(() => {
    if (usual !== undefined && useComposer.getState().draft.to === '') edit({ to: usual });
  }, [usual]);
  const list = useId();
  const found = draft.protocol ? undefined : protocols.find(({ name }) => name === catalogue.protocol);
  const copy = async (): Promise<void> =>
    copyText(await call('compose.command', { ...draft, reveal: useUi.getState().reveal }), 'as a command');
  return (
    <div className="toolbar">
      <TextInput
        mono
        className="grow"
        list={list}
        aria-label="Send to"
        placeholder="Send to: a socket path, @name or host:port"
        value={draft.to}
        onChange={(to) => edit({ to })}
      />
      <datalist id={list}>
        {addresses.map((address) => (
          <option key={address} value={address} />
        ))}
      </datalist>
      <IconButton
        icon={ListTree}
        label="Pick a listening socket"
        onClick={() => showDialog((close) => <PickDialog close={close} />)}
      />
      <ServerButton onPick={(to) => edit({ to })} />
      <ProtocolSelect
        aria-label="Protocol"
        value={draft.protocol}
        detected={found?.title}
        onChange={(protocol) => edit({ protocol, header: undefined, options: undefined })}
      />
      {catalogue.takesSchema && (
        <Button
          icon={FileJson}
          className="composer-schema"
          title="Choose a schema"
          onClick={(event) => openMenu(event, schemaMenu(draft.schema, builtInSchemas, catalogue.reflects))}
        >
          <span className="ellipsis">{catalogue.schema ?? (draft.schema ? baseName(draft.schema) : 'No schema')}</span>
        </Button>
      )}
      <IconButton icon={Terminal} label="Copy as a sutra send command" onClick={copy} />
      <IconButton
        icon={Bookmark}
        label="Save the message"
        onClick={() => showDialog((close) => <SaveDialog close={close} />)}
      />
      <Button
        variant="primary"
        icon={SendHorizontal}
        title={shortcutText('Mod+Enter')}
        disabled={draft.to.trim() === ''}
        onClick={send}
      >
        Send
      </Button>
    </div>
  );
}
