import { type ReactNode, useEffect, useRef, useState } from 'react';
import type { RedactOutcome } from '../../../common/calls/redact.js';
import type { CaptureState } from '../../../common/calls/session.js';
import { Button, Checkbox, Field } from '../../parts/controls.js';
import { Dialog, DialogForm } from '../../parts/dialog.js';
import { Callout, Progress } from '../../parts/feedback.js';
import { pickFileToSave } from '../../parts/files.js';
import { baseName, plural } from '../../parts/format.js';
import { call } from '../../state/bridge.js';
import { useSetting } from '../../state/session.js';

type Saved = RedactOutcome & { path: string };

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

function Outcome({ saved: { path, messages, notices }, close }: { saved: Saved; close(): void }): ReactNode {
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
          <Callout key={text} level={level}>{`${text[0].toUpperCase()}${text.slice(1)}.`}</Callout>
        ))}
      </DialogForm>
    </Dialog>
  );
}

/** Asks what else to hide and where to save, and then says what was replaced and what to check. */
export function RedactDialog({ capture, close }: { capture: CaptureState; close(): void }): ReactNode {
  const [paths, setPaths] = useSetting<string>('redact.paths', '');
  // The texts are secrets themselves, so they are not kept.
  const [texts, setTexts] = useState('');
  const [shownOnly, setShownOnly] = useState(false);
  const [progress, onProgress] = useState<number>();
  const [saved, setSaved] = useState<Saved>();
  const saving = useRef<AbortController>(undefined);
  useEffect(() => () => saving.current?.abort(), []);

  const save = async (): Promise<void> => {
    const name = `${capture.temporary ? 'capture' : capture.name.replace(/\.[^.]*$/, '')}-redacted.pcapng`;
    const path = await pickFileToSave({ title: 'Save a redacted copy', name, extensions: ['pcapng', 'jsonl'] });
    if (path === undefined) return;
    saving.current = new AbortController();
    onProgress(0);
    try {
      const input = { id: capture.id, path, paths: linesOf(paths), texts: linesOf(texts), shownOnly };
      setSaved({ ...(await call('redact.save', input, { signal: saving.current.signal, onProgress })), path });
    } finally {
      onProgress(undefined);
    }
  };

  if (saved) return <Outcome key="outcome" saved={saved} close={close} />;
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
