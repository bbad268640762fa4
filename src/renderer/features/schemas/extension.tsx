import './schemas.css';
import { FolderOpen, Plug, Save, Tag, Undo2, WandSparkles } from 'lucide-react';
import { type FormEvent, type ReactNode, useState } from 'react';
import type { RecordedSource } from '../../../common/calls/captures.js';
import type { Row } from '../../../common/calls/rows.js';
import type { SchemaStanding } from '../../../common/calls/schemas.js';
import type { Span } from '../../../common/tree.js';
import { Button, Field, Select, TextInput } from '../../parts/controls.js';
import { pickSchema } from '../../parts/decoding-fields.js';
import { Dialog, DialogForm, showDialog } from '../../parts/dialog.js';
import { Callout } from '../../parts/feedback.js';
import { pickFileToSave } from '../../parts/files.js';
import { baseName, plural } from '../../parts/format.js';
import { toast } from '../../parts/toast.js';
import type { DetailsAddOnProps, Extension } from '../../shell/extension.js';
import { call, messageOf } from '../../state/bridge.js';
import { useUi } from '../../state/ui.js';
import { useCall } from '../../state/use-call.js';

/** The protocols whose schemas can be written in the window. */
const editable: string[] = [];

function writable({ protocol, kind }: Row): boolean {
  return editable.includes(protocol) && ['request', 'reply', 'event'].includes(kind);
}

async function infer(n: number): Promise<void> {
  const { events, raw } = await call('schema.infer', { n });
  const rest = raw > 0 ? ` No one layout fits ${raw} of them; select their bytes to name fields by hand.` : '';
  toast(`Inferred ${plural(events, 'event')}.${rest}`);
}

async function save(n: number): Promise<void> {
  const path = await pickFileToSave({ title: 'Save the schema', name: 'api.json', extensions: ['json'] });
  if (path === undefined) return;
  await call('schema.save', { n, path });
  toast(`Saved ${baseName(path)}`);
}

async function loadFor(source: number): Promise<void> {
  const name = await pickSchema();
  if (name !== undefined) await call('capture.decodeAs', { schema: { name }, source });
}

/** Offers the schema that a service can give, where fields go by number for want of one. */
function Unnamed({ source: { id, address } }: { source: RecordedSource }): ReactNode {
  const ask = async (to: string): Promise<void> => {
    const { path } = await call('schema.reflect', { to });
    await call('capture.decodeAs', { schema: { name: path }, source: id });
  };
  return (
    <Callout level="info">
      Without a schema, fields go by number.
      <div className="row schema-actions">
        {address !== undefined && (
          <Button icon={Plug} title={`Connects to ${address}, and uses server reflection`} onClick={() => ask(address)}>
            Ask the service
          </Button>
        )}
        <Button icon={FolderOpen} onClick={() => loadFor(id)}>
          Load one…
        </Button>
      </div>
    </Callout>
  );
}

function NameDialog({ n, name, close }: { n: number; name: string; close(): void }): ReactNode {
  const [typed, setTyped] = useState(name);
  const rename = async (): Promise<void> => {
    await call('schema.nameEvent', { n, name: typed });
    close();
  };
  return (
    <Dialog title="Name this event" close={close}>
      <DialogForm submit="Name it" disabled={typed.trim() === ''} onSubmit={rename} onCancel={close}>
        <Field label="Name" hint="Every message with the same event number takes it.">
          <TextInput mono value={typed} onChange={setTyped} onFocus={({ target }) => target.select()} />
        </Field>
      </DialogForm>
    </Dialog>
  );
}

function nameEvent(n: number, name: string): Promise<unknown> {
  return showDialog((close) => <NameDialog {...{ n, name, close }} />);
}

function useStanding(n: number): SchemaStanding | undefined {
  return useCall('schema.standing', { n }).data;
}

/** Offers a schema where a payload has none, and the way on from one that was written here. */
function Standing({ message: { n, name, request, connection } }: DetailsAddOnProps): ReactNode {
  const standing = useStanding(n);
  const asked = useCall('schema.standing', { n: request ?? n }, { skip: request === undefined }).data;
  if (standing?.reflects && request === undefined) return <Unnamed source={connection.source} />;
  if (standing?.undescribed && !asked?.undescribed) {
    return (
      <Callout level="info">
        No schema describes this payload. Infer one, or select bytes below to name them.
        <div className="row schema-actions">
          <Button icon={WandSparkles} onClick={() => infer(n)}>
            Infer a schema
          </Button>
          <Button icon={FolderOpen} onClick={() => loadFor(connection.source.id)}>
            Load one…
          </Button>
        </div>
      </Callout>
    );
  }
  if (!standing?.changes || !standing.writable || request !== undefined) return null;
  return (
    <div className="row schema-edited">
      <Button variant="quiet" icon={Tag} onClick={() => nameEvent(n, name)}>
        Name the event…
      </Button>
      <Button
        variant="quiet"
        icon={Undo2}
        title="Undo the last change to the schema"
        onClick={() => call('schema.undo', { n })}
      >
        Undo
      </Button>
      <Button variant="quiet" icon={Save} onClick={() => save(n)}>
        Save the schema…
      </Button>
    </div>
  );
}

function FieldForm({ n, span }: { n: number; span: Span }): ReactNode {
  const reveal = useUi((ui) => ui.reveal);
  const { data: fits, loading } = useCall('schema.fits', { n, span, reveal });
  const [name, setName] = useState('');
  const [wanted, setWanted] = useState('');
  const [error, setError] = useState<string>();
  const count = plural(span.end - span.start, 'byte');
  if (!fits) return null;
  if (fits.length === 0) return <p className="muted">No type is {count} here. Select a whole number, text or list.</p>;
  const { type } = fits.find((fit) => fit.type === wanted) ?? fits[0];
  const submit = (event: FormEvent): void => {
    event.preventDefault();
    call('schema.nameBytes', { n, span, name, type }).catch((failure) => setError(messageOf(failure)));
  };
  return (
    <form className="stack schema-field" aria-label="Name the selected bytes" onSubmit={submit}>
      <div className="row">
        <TextInput
          mono
          className="grow"
          aria-label="Field name"
          placeholder={`Name ${count}`}
          value={name}
          onChange={setName}
        />
        <Select
          className="mono"
          aria-label="Field type"
          value={type}
          options={fits.map((fit) => ({ value: fit.type, label: `${fit.type}  ${fit.text}` }))}
          onChange={setWanted}
        />
        <Button type="submit" disabled={name.trim() === '' || loading}>
          Apply
        </Button>
      </div>
      {error && <Callout level="error">{error}</Callout>}
    </form>
  );
}

/** Gives the selected bytes of a payload a name and a type. */
function Naming({ message: { n, payloadStart = 0 }, selection }: DetailsAddOnProps): ReactNode {
  const writable = useStanding(n)?.writable;
  return writable && selection && selection.start >= payloadStart && <FieldForm n={n} span={selection} />;
}

export const extension: Extension = {
  details: [
    { id: 'schema.standing', place: 'top', component: Standing },
    { id: 'schema.naming', place: 'bottom', component: Naming },
  ],
  messageActions: [
    {
      id: 'schema.infer',
      title: 'Infer a schema',
      icon: WandSparkles,
      order: 400,
      when: writable,
      run: ({ n }) => infer(n),
    },
    {
      id: 'schema.name',
      title: 'Name this event…',
      icon: Tag,
      order: 401,
      when: writable,
      run: ({ n, name }) => nameEvent(n, name),
    },
    { id: 'schema.save', title: 'Save the schema…', order: 402, when: writable, run: ({ n }) => save(n) },
  ],
  start: () => void call('schema.protocols').then((names) => editable.push(...names)),
};
