import { Play, Trash2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { HeldRef } from '../../../common/calls/breakpoints.js';
import type { HeldMessage, Release } from '../../../common/intervening.js';
import { Button, Segmented } from '../../parts/controls.js';
import { Callout } from '../../parts/feedback.js';
import { shortcutText } from '../../parts/shortcut.js';
import { call, messageOf } from '../../state/bridge.js';
import { FORMS, type Form, PayloadEditor, spacedHex, typedAs } from './payload-editor.js';

type Way = 'pass' | 'reply' | 'error';
type Texts = Record<Way, Record<Form, string>>;

const WAYS: readonly { value: Way; label: string }[] = [
  { value: 'pass', label: 'Edit' },
  { value: 'reply', label: 'Reply' },
  { value: 'error', label: 'Error' },
];
const LABELS: Record<Way, string> = { pass: 'Held message', reply: 'Reply to send', error: 'Error to send' };

function textsOf({ value, hex, sampleAnswer }: HeldMessage): Texts {
  return {
    pass: { json: value ?? '', hex: spacedHex(hex) },
    reply: { json: sampleAnswer ?? '', hex: '' },
    error: { json: '', hex: '' },
  };
}

/** Decides what becomes of one held message. */
export function HeldEditor({ at, message }: { at: HeldRef; message: HeldMessage }): ReactNode {
  const [arrived] = useState(() => textsOf(message));
  const [texts, setTexts] = useState(arrived);
  const [way, setWay] = useState<Way>('pass');
  const [chosenForm, setForm] = useState<Form>();
  const [error, setError] = useState<string>();
  const form = chosenForm ?? (message.value === undefined && way !== 'error' ? 'hex' : 'json');
  const text = texts[way][form];
  const edited = text !== arrived[way][form];
  const wording = way === 'error' && form === 'json';

  const release = (decided: Release): void =>
    void call('held.release', { ...at, release: decided }).catch((failure) => setError(messageOf(failure)));
  const submit = (): void => {
    const typed = typedAs(form, wording && !/^\s*[{"]/.test(text) ? JSON.stringify(text) : text);
    release(
      way === 'pass' ? { do: 'pass', edit: edited ? typed : undefined } : { do: 'answer', kind: way, with: typed },
    );
  };
  const change = (typed: string): void => {
    setTexts({ ...texts, [way]: { ...texts[way], [form]: typed } });
    setError(undefined);
  };

  return (
    <div className="pane">
      <div className="toolbar">
        <Button variant="primary" icon={Play} onClick={submit} title={shortcutText('Mod+Enter')}>
          {way === 'pass' ? (edited ? 'Pass edited' : 'Pass') : `Send ${way}`}
        </Button>
        <Button icon={Trash2} onClick={() => release({ do: 'drop' })}>
          Drop
        </Button>
        <span className="grow" />
        {message.kind === 'request' && (
          <Segmented<Way> label="What to do" value={way} options={WAYS} onChange={setWay} />
        )}
        <Segmented<Form> label="Form" value={form} options={FORMS} onChange={setForm} />
      </div>
      {error && <Callout level="error">{error}</Callout>}
      <PayloadEditor
        key={way}
        label={LABELS[way]}
        form={wording ? 'text' : form}
        text={text}
        secret={way === 'pass' && message.secret}
        placeholder={
          wording ? 'The error’s text, or a JSON object' : way === 'pass' ? '' : 'The answer, in the service’s place'
        }
        onChange={change}
        onSubmit={submit}
      />
    </div>
  );
}
