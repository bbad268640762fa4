import { FolderOpen } from 'lucide-react';
import { type ReactNode, useId, useState } from 'react';
import type { Decoding } from '../../../common/calls/attach.js';
import type { MockRequest } from '../../../common/calls/rules.js';
import { Checkbox, Field, IconButton, Segmented, Select, TextInput } from '../../parts/controls.js';
import { DecodingFields, pickSchema } from '../../parts/decoding-fields.js';
import { Dialog, DialogForm, showDialog } from '../../parts/dialog.js';
import { Callout } from '../../parts/feedback.js';
import { pickFileToOpen } from '../../parts/files.js';
import { plural } from '../../parts/format.js';
import { call } from '../../state/bridge.js';
import { currentCapture, useSession } from '../../state/session.js';
import { useCall } from '../../state/use-call.js';
import { RuleText } from './rule-text.js';
import { showRules } from './store.js';

type Basis = 'schema' | 'new' | 'file' | 'capture';

const BASES: { value: Basis; label: string }[] = [
  { value: 'schema', label: 'A schema' },
  { value: 'capture', label: 'A capture' },
  { value: 'file', label: 'A rules file' },
  { value: 'new', label: 'New rules' },
];

const ABOUT: Record<Basis, string> = {
  schema: 'Each request of the schema gets a sample answer, as a rule that you can edit.',
  capture: 'Each request is answered as it was when it was recorded.',
  file: 'The mock follows the file as you edit it.',
  new: 'Choose a protocol, and write the rules once the mock has started.',
};

const UNSAVED = 'This is the unsaved capture. Save it, or the mock cannot start again once it is closed.';

/** Asks for a rules file. */
export const pickRules = (): Promise<string | undefined> =>
  pickFileToOpen({ title: 'Choose a rules file', extensions: ['yaml', 'yml'] });

const pickCapture = (): Promise<string | undefined> => pickFileToOpen({ title: 'Choose a capture' });

interface PathFieldProps {
  label: string;
  value: string;
  hint?: string;
  suggestions?: string[];
  onChange(path: string): void;
  pick(): Promise<string | undefined>;
}

function PathField({ label, value, hint, suggestions = [], onChange, pick }: PathFieldProps): ReactNode {
  const list = useId();
  return (
    <div className="field">
      <div className="row fields">
        <Field label={label} className="grow">
          <TextInput mono list={list} value={value} onChange={onChange} />
        </Field>
        <datalist id={list}>
          {suggestions.map((name) => (
            <option key={name} value={name} />
          ))}
        </datalist>
        <IconButton icon={FolderOpen} label="Browse" onClick={async () => onChange((await pick()) ?? value)} />
      </div>
      {hint && <span className="field-hint">{hint}</span>}
    </div>
  );
}

interface NewMockProps {
  initial: MockRequest;
  /** The rule that it begins with, when it is made from a message. */
  rule?: string;
  close(): void;
}

function NewMock({ initial, rule, close }: NewMockProps): ReactNode {
  const chosen = rule !== undefined || initial.selected !== undefined;
  const recorded = initial.from !== undefined || Boolean(currentCapture()?.count);
  const [basis, setBasis] = useState<Basis>(chosen ? 'new' : recorded ? 'capture' : 'schema');
  const builtIns = useSession(({ about }) => about.builtInSchemas);
  const [form, setForm] = useState({
    path: '',
    from: currentCapture()?.path ?? '',
    source: '',
    fallback: '',
    editable: false,
    timed: false,
    exact: false,
    ...initial,
  });
  const [decoding, setDecoding] = useState<Decoding>({});
  const change = (part: Partial<typeof form>): void => setForm((before) => ({ ...before, ...part }));
  const shown = basis === 'capture' && form.from === currentCapture()?.path;
  const cleared = shown ? (currentCapture()?.cleared ?? 0) : 0;
  const services =
    useCall('capture.outline', undefined, { skip: !shown }).data?.sources.filter(
      ({ protocols }) => protocols.length > 0,
    ) ?? [];
  const source = services.length > 1 ? form.source || String(services[0].id) : undefined;
  const parts = {
    schema: {},
    new: { message: initial.message, selected: initial.selected },
    file: { path: form.path, exact: form.exact },
    capture: {
      from: form.from,
      source,
      exact: form.exact,
      editable: form.editable,
      timed: form.timed && !form.editable,
    },
  }[basis];
  const given = {
    schema: decoding.schema,
    new: rule ?? initial.selected ?? decoding.protocol ?? decoding.schema,
    file: form.path,
    capture: form.from,
  }[basis];
  const start = async (): Promise<void> => {
    const { id } = await call('mock.create', {
      listen: form.listen.trim(),
      fallback: form.fallback.trim() || undefined,
      ...decoding,
      ...parts,
    });
    showRules(id);
    close();
  };
  return (
    <Dialog
      title={
        initial.selected ? `Mock ${plural(initial.selected.length, 'selected row')}` : rule ? 'Mock this' : 'New mock'
      }
      close={close}
      width={560}
    >
      <DialogForm submit="Start" disabled={!given || form.listen.trim() === ''} onSubmit={start} onCancel={close}>
        {!chosen && (
          <div className="rules-basis">
            <span className="muted">Answer from</span>
            <Segmented<Basis> label="Answer from" value={basis} options={BASES} onChange={setBasis} />
          </div>
        )}
        {!chosen && <p className="muted">{ABOUT[basis]}</p>}
        {basis === 'schema' && (
          <PathField
            label="Schema file, or a built-in service"
            value={decoding.schema ?? ''}
            suggestions={builtIns}
            onChange={(schema) => setDecoding({ ...decoding, schema: schema || undefined })}
            pick={pickSchema}
          />
        )}
        <Field label="Listen on" hint="A socket path, @name or :port. Point your client here.">
          <TextInput mono value={form.listen} onChange={(listen) => change({ listen })} />
        </Field>
        {rule && <RuleText label="Its first rule" text={rule} />}
        {basis === 'file' && (
          <PathField label="Rules file" value={form.path} onChange={(path) => change({ path })} pick={pickRules} />
        )}
        {basis === 'capture' && (
          <>
            <PathField
              label="Capture file"
              value={form.from}
              hint={
                shown && currentCapture()?.temporary && currentCapture()?.unsaved && !form.editable
                  ? UNSAVED
                  : undefined
              }
              onChange={(from) => change({ from })}
              pick={pickCapture}
            />
            {cleared > 0 && (
              <Callout level="info">
                This includes the {plural(cleared, 'message')} cleared from the list. To mock only some calls, select
                their rows.
              </Callout>
            )}
            {source && (
              <Field label="Service">
                <Select
                  value={source}
                  options={services.map(({ id, name, way }) => ({ value: String(id), label: `${name} (${way})` }))}
                  onChange={(next) => change({ source: next })}
                />
              </Field>
            )}
            <div className="row rules-choices">
              <Checkbox
                label="Write it out as rules to edit"
                checked={form.editable}
                onChange={(editable) => change({ editable })}
              />
              <Checkbox
                label="Keep the recorded pauses"
                checked={form.timed && !form.editable}
                disabled={form.editable}
                onChange={(timed) => change({ timed })}
              />
            </div>
          </>
        )}
        {(basis === 'file' || basis === 'capture') && (
          <div className="row rules-choices">
            <Checkbox
              label="Answer only what was recorded, never with a similar call’s answer"
              checked={form.exact}
              onChange={(exact) => change({ exact })}
            />
          </div>
        )}
        {!chosen && <DecodingFields value={decoding} onChange={setDecoding} protocolOnly={basis === 'schema'} />}
        <Field label="Fall back to" hint="Optional: the real service, which gets whatever the mock has no answer for.">
          <TextInput mono value={form.fallback} onChange={(fallback) => change({ fallback })} />
        </Field>
      </DialogForm>
    </Dialog>
  );
}

/** Asks what a new mock is made of, and starts it. */
export async function newMock(
  known: Pick<MockRequest, 'from' | 'message' | 'selected'> = {},
  rule?: string,
): Promise<void> {
  const { listen } = await call('mock.suggest', { message: known.message ?? known.selected?.[0] });
  await showDialog((close) => <NewMock initial={{ listen, ...known }} rule={rule} close={close} />);
}
