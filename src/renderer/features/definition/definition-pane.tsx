import './definition.css';
import { RefreshCw, Save, Undo2, X } from 'lucide-react';
import { type ReactNode, useEffect, useMemo } from 'react';
import type { CaptureState } from '../../../common/calls/session.js';
import { fitText } from '../../../common/definition-fit.js';
import { Button, IconButton } from '../../parts/controls.js';
import { Editor } from '../../parts/editor.js';
import { Callout } from '../../parts/feedback.js';
import { pickFileToSave } from '../../parts/files.js';
import { baseName, capitalised } from '../../parts/format.js';
import { onShortcut } from '../../parts/shortcut.js';
import { attempt, toast } from '../../parts/toast.js';
import { useSettled } from '../../parts/use-settled.js';
import { currentCapture, useCapture } from '../../state/session.js';
import { selectMessage } from '../../state/ui.js';
import { useCall } from '../../state/use-call.js';
import { closeEditor, type Editing, edit, guessAgain, save } from './store.js';

/** Does something to the capture that the window shows. */
const act = (work: (capture: CaptureState) => unknown): Promise<void> =>
  attempt(() => work(currentCapture() as CaptureState));

async function saveAs(capture: CaptureState, { text, path }: Editing): Promise<void> {
  const name = `${/^name: *([\w-]+)/m.exec(text)?.[1] ?? 'my'}.protocol.yaml`;
  const chosen = path ?? (await pickFileToSave({ title: 'Save the definition', name, extensions: ['yaml'] }));
  if (chosen === undefined) return;
  await save(capture, chosen, text);
  toast(`Saved ${baseName(chosen)}`);
}

/** How much of the capture decodes. */
function Fit({ id }: { id: number }): ReactNode {
  const [reading, count] = [useCapture((capture) => capture.reading), useCapture((capture) => capture.count)];
  const { data: fit } = useCall('definition.fit', { capture: id }, { key: reading, refresh: count, restMs: 1000 });
  if (!fit) return null;
  return <Callout level={fit.broken + fit.leftOver > 0 ? 'warning' : 'info'}>{fitText(fit)}</Callout>;
}

/** A definition beside the list, which is decoded anew whenever the text rests and has no mistake. */
export function DefinitionPane({ id, editing }: { id: number; editing: Editing }): ReactNode {
  const { text, path, saved, trouble } = editing;
  const applied = useCall('definition.apply', { capture: id, text: useSettled(text) });
  const mistake = applied.data?.mistake;
  const problems = useMemo(() => (mistake ? [mistake] : []), [mistake]);
  const reading = useCapture((capture) => capture.reading);
  // Under another definition, the selected number may be another message.
  useEffect(() => selectMessage(undefined), [reading]);
  const onSave = (): Promise<void> => act((capture) => saveAs(capture, editing));
  return (
    <section className="pane definition-pane" aria-label="Definition" onKeyDown={onShortcut('Mod+S', onSave)}>
      <div className="toolbar">
        <strong className="grow definition-title" title={path}>
          {path === undefined ? 'Definition' : baseName(path)}
        </strong>
        <Button icon={Save} disabled={text === saved} onClick={onSave}>
          {path === undefined ? 'Save…' : 'Save'}
        </Button>
        <IconButton icon={RefreshCw} label="Guess again" onClick={() => act(guessAgain)} />
        <IconButton
          icon={Undo2}
          label="Close, and read the capture as before"
          onClick={() => act((capture) => closeEditor(capture, true))}
        />
        <IconButton
          icon={X}
          label="Close the definition"
          onClick={() => act((capture) => closeEditor(capture, false))}
        />
      </div>
      {trouble && <Callout level="warning">{capitalised(trouble)}.</Callout>}
      <Editor
        label="Text of the definition"
        language="yaml"
        numbered
        wrapped
        value={text}
        problems={problems}
        onChange={(next) => act((capture) => edit(capture, next))}
        onSubmit={onSave}
      />
      {mistake ? (
        <Callout level="error">
          Line {mistake.line}: {mistake.message}
        </Callout>
      ) : applied.error ? (
        <Callout level="error">{applied.error}</Callout>
      ) : (
        applied.data && <Fit id={id} />
      )}
    </section>
  );
}
