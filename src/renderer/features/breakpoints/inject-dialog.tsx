import { type ReactNode, useState } from 'react';
import type { OutputOf } from '../../../common/api.js';
import type { Row } from '../../../common/calls/rows.js';
import type { Injection } from '../../../common/intervening.js';
import type { Notice, Side } from '../../../common/words.js';
import { Field, Segmented, Select, TextInput } from '../../parts/controls.js';
import { confirm, Dialog, DialogForm, showDialog } from '../../parts/dialog.js';
import { Callout } from '../../parts/feedback.js';
import { call, messageOf } from '../../state/bridge.js';
import { useCapture } from '../../state/session.js';
import { useCall } from '../../state/use-call.js';
import { FORMS, type Form, PayloadEditor, spacedHex, typedAs } from './payload-editor.js';

type Start = Partial<Pick<Injection, 'conn' | 'from' | 'kind'> & OutputOf<'inject.from'>>;

const SIDES = [
  { value: 'client', label: 'The client' },
  { value: 'server', label: 'The service' },
] as const;

/** Sends it, after a confirmation if it is dangerous, and says what came of it. */
async function inject(injection: Injection & { tap: number }): Promise<Notice | undefined> {
  const outcome = await call('inject.send', injection);
  if (!outcome.sent) {
    const sure = await confirm({
      title: `Inject ${injection.name}?`,
      text: outcome.danger,
      action: 'Inject',
      danger: true,
    });
    return sure ? inject({ ...injection, allowDangerous: true }) : undefined;
  }
  const { answer } = outcome;
  if (answer)
    return {
      level: answer.kind === 'reply' ? 'info' : 'warning',
      text: `Sent. Its ${answer.kind}: ${answer.summary || 'empty'}`,
    };
  return injection.kind === 'event'
    ? { level: 'info', text: 'Sent.' }
    : { level: 'warning', text: 'Sent, but no answer has come.' };
}

function InjectForm({ start, close }: { start: Start; close(): void }): ReactNode {
  const { data: open = [], loading } = useCall('inject.connections', undefined, {
    refresh: useCapture(({ duration }) => duration),
    restMs: 500,
  });
  const [wanted, setWanted] = useState(start.conn);
  const [from, setFrom] = useState(start.from ?? 'client');
  const [kind, setKind] = useState(start.kind ?? 'request');
  const [name, setName] = useState(start.name ?? '');
  const given = start.with ?? { json: '' };
  const [form, setForm] = useState<Form>('hex' in given ? 'hex' : 'json');
  const [texts, setTexts] = useState('hex' in given ? { json: '', hex: spacedHex(given.hex) } : { ...given, hex: '' });
  const [outcome, setOutcome] = useState<Notice>();
  const target = wanted === undefined ? open[0] : open.find(({ conn }) => conn === wanted);
  const options = open.map(({ conn, program, source }) => ({
    value: String(conn),
    label: `${conn}: ${program ?? 'a client'} → ${source}`,
  }));
  if (!target)
    options.unshift({
      value: '',
      label: loading ? '' : open.length > 0 ? `${wanted} has closed; choose another` : 'None is open',
    });

  const submit = async (): Promise<void> => {
    setOutcome(undefined);
    if (!target) return;
    const sending = inject({ tap: target.tap, conn: target.conn, from, kind, name, with: typedAs(form, texts[form]) });
    setOutcome(await sending.catch((error): Notice => ({ level: 'error', text: messageOf(error) })));
  };
  return (
    <DialogForm submit="Inject" onSubmit={submit} onCancel={close} disabled={!target}>
      <div className="row fields">
        <Field label="Connection" className="grow">
          <Select value={String(target?.conn ?? '')} options={options} onChange={(conn) => setWanted(Number(conn))} />
        </Field>
        <Field label="As if from">
          <Select<Side> value={from} options={SIDES} onChange={setFrom} />
        </Field>
      </div>
      <div className="row fields">
        <Field label="Name or number" className="grow">
          <TextInput mono data-autofocus value={name} onChange={setName} />
        </Field>
        <Field label="Kind">
          <Select<Injection['kind']> value={kind} options={['request', 'event']} onChange={setKind} />
        </Field>
        <Segmented<Form> label="Form" value={form} options={FORMS} onChange={setForm} />
      </div>
      <PayloadEditor
        label="Payload"
        form={form}
        text={texts[form]}
        secret={start.secret}
        height={170}
        onChange={(text) => setTexts({ ...texts, [form]: text })}
        onSubmit={submit}
      />
      {outcome ? (
        <Callout level={outcome.level}>{outcome.text}</Callout>
      ) : (
        <p className="muted">An answer is shown here, and is not handed to the peer that never asked.</p>
      )}
    </DialogForm>
  );
}

/** Asks for a message to put into a live connection, starting from a recorded one if it is given. */
export async function showInjectDialog(like?: Row): Promise<void> {
  const start: Start = like
    ? {
        conn: like.conn,
        from: like.from,
        kind: like.kind === 'event' ? 'event' : 'request',
        ...(await call('inject.from', { n: like.n })),
      }
    : {};
  await showDialog((close) => (
    <Dialog title="Inject a message" close={close} width={560}>
      <InjectForm start={start} close={close} />
    </Dialog>
  ));
}
