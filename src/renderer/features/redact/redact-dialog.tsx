import { type ReactNode, useEffect, useRef, useState } from 'react';
import type { RedactChoices, RedactOutcome } from '../../../common/calls/redact.js';
import type { CaptureState } from '../../../common/calls/session.js';
import { Button, Checkbox, Field } from '../../parts/controls.js';
import { Dialog, DialogForm } from '../../parts/dialog.js';
import { Callout, Progress } from '../../parts/feedback.js';
import { pickFileToSave } from '../../parts/files.js';
import { baseName, capitalised, plural, stemOf } from '../../parts/format.js';
import { call } from '../../state/bridge.js';
import { useSetting } from '../../state/session.js';
import './redact.css';

type Saved = RedactOutcome & { path: string; choices: RedactChoices };

function linesOf(text: string): string[] {
  return text.split(/\r?\n/).filter((line) => line.trim() !== '');
}

function Lines({
  value,
  onChange,
  placeholder,
}: {
  value: string;
  onChange(text: string): void;
  placeholder?: string;
}): ReactNode {
  return (
    <textarea
      className="input mono"
      rows={2}
      spellCheck={false}
      placeholder={placeholder}
      value={value}
      onChange={({ target }) => onChange(target.value)}
    />
  );
}

interface OutcomeProps {
  saved: Saved;
  /** Writes the copy again without one field, or without every suspect. */
  remove(path?: string): Promise<void>;
  busy: boolean;
  close(): void;
}

function Suspects({ saved: { suspects }, remove, busy }: Omit<OutcomeProps, 'close'>): ReactNode {
  return (
    <>
      <Callout level="warning">
        {plural(suspects.length, 'place')} in the copy still {suspects.length === 1 ? 'looks' : 'look'} like a secret.
      </Callout>
      <ul className="suspects" aria-label="Still looks like a secret">
        {suspects.map(({ text, path }) => (
          <li key={text}>
            <span>{text}</span>
            {path !== undefined && (
              <Button disabled={busy} onClick={() => remove(path)}>
                Remove
              </Button>
            )}
          </li>
        ))}
      </ul>
      <div>
        <Button disabled={busy} onClick={() => remove()}>
          Remove all from the copy
        </Button>
      </div>
    </>
  );
}

function Outcome({ close, ...rest }: OutcomeProps): ReactNode {
  const { path, messages, notices, suspects } = rest.saved;
  const open = async (): Promise<void> => {
    await call('capture.open', { path });
    close();
  };
  return (
    <Dialog title={`Saved ${baseName(path)}`} close={close} width={520}>
      <DialogForm submit="Done" onSubmit={close} extra={<Button onClick={open}>Open the copy</Button>}>
        <p>
          It holds {plural(messages, 'message')}. A secret under a harmless name is still there unless you named it, so
          look through the copy before you share it.
        </p>
        {notices.map(({ level, text }) => (
          <Callout key={text} level={level}>{`${capitalised(text)}.`}</Callout>
        ))}
        {suspects.length > 0 && <Suspects {...rest} />}
      </DialogForm>
    </Dialog>
  );
}

/** Asks what else to hide and where to save, and then says what was replaced and what to check. */
export function RedactDialog({ capture, close }: { capture: CaptureState; close(): void }): ReactNode {
  const [paths, setPaths] = useSetting<string>('redact.paths', '');
  // The texts are secrets themselves, so they are not kept.
  const [texts, setTexts] = useState('');
  const [suspects, setSuspects] = useState(false);
  const [shownOnly, setShownOnly] = useState(false);
  const [progress, onProgress] = useState<number>();
  const [saved, setSaved] = useState<Saved>();
  const saving = useRef<AbortController>(undefined);
  useEffect(() => () => saving.current?.abort(), []);

  const write = async (path: string, choices: RedactChoices): Promise<void> => {
    saving.current = new AbortController();
    onProgress(0);
    try {
      const input = { id: capture.id, path, ...choices };
      setSaved({ ...(await call('redact.save', input, { signal: saving.current.signal, onProgress })), path, choices });
    } finally {
      onProgress(undefined);
    }
  };

  const save = async (): Promise<void> => {
    const name = `${stemOf(capture)}-redacted.pcapng`;
    const path = await pickFileToSave({ title: 'Save a redacted copy', name, extensions: ['pcapng', 'jsonl'] });
    if (path !== undefined) await write(path, { paths: linesOf(paths), texts: linesOf(texts), suspects, shownOnly });
  };

  if (saved) {
    const { path, choices } = saved;
    const remove = (field?: string): Promise<void> =>
      write(
        path,
        field === undefined ? { ...choices, suspects: true } : { ...choices, paths: [...choices.paths, field] },
      );
    return <Outcome key="outcome" {...{ saved, remove, close }} busy={progress !== undefined} />;
  }
  return (
    <Dialog title="Save a redacted copy" close={close} width={520}>
      <DialogForm
        submit="Save…"
        onSubmit={save}
        onCancel={close}
        extra={progress !== undefined && <Progress label="Redacting" fraction={progress} />}
      >
        <p className="muted">
          Passwords, tokens and keys get a stand-in, the same wherever they occur. The copy still decodes, and replays
          against a mock made from it.
        </p>
        <Field
          label="More fields to hide"
          hint="One a line: a name at any depth, or a whole path that begins with value."
        >
          <Lines value={paths} onChange={setPaths} placeholder={'Email\nvalue.Items[*].Name'} />
        </Field>
        <Field
          label="Texts to hide"
          hint="One a line. Each is replaced everywhere, also in payloads that have no fields."
        >
          <Lines value={texts} onChange={setTexts} />
        </Field>
        <Checkbox label="Also hide all that only looks like a secret" checked={suspects} onChange={setSuspects} />
        {capture.shown < capture.count && (
          <Checkbox
            label={`Only the ${plural(capture.shown, 'message')} shown, with their requests and answers`}
            checked={shownOnly}
            onChange={setShownOnly}
          />
        )}
      </DialogForm>
    </Dialog>
  );
}
