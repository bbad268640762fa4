import { Eye, EyeOff, SlidersHorizontal } from 'lucide-react';
import { type CSSProperties, type ReactNode, useMemo, useState } from 'react';
import type { Catalogue } from '../../../common/calls/composer.js';
import type { Preview } from '../../../common/composing.js';
import { blank, blankOf, resolved, shapeOf } from '../../../common/form.js';
import type { Shape } from '../../../common/words.js';
import { Button, Checkbox, Segmented, TextInput } from '../../parts/controls.js';
import { Editor, type EditorCompletions } from '../../parts/editor.js';
import { Badge, Empty } from '../../parts/feedback.js';
import { attempt } from '../../parts/toast.js';
import { call } from '../../state/bridge.js';
import { useUi } from '../../state/ui.js';
import { completeJson } from './completion.js';
import { FormRows } from './form.js';
import { HeaderFields } from './header-fields.js';
import { offerFor } from './offer.js';
import { edit, editForm, type Mode, send, switchMode, useComposer } from './store.js';

interface PayloadProps {
  catalogue: Catalogue;
  preview: Preview | undefined;
}

const STATING = '\n{"$type": "int32", "$value": 7} states a type.';

const MODES: { value: Mode; label: string }[] = [
  { value: 'form', label: 'Form' },
  { value: 'json', label: 'JSON' },
  { value: 'hex', label: 'Hex' },
];

function Text({ catalogue, preview }: PayloadProps): ReactNode {
  const { draft, mode, concealed } = useComposer();
  const reveal = useUi((ui) => ui.reveal);
  const { message, start, end } = preview?.misfit ?? {};
  const problems = useMemo(
    () => (message && start !== undefined && end !== undefined ? [{ message, start, end }] : []),
    [message, start, end],
  );
  const complete = async (text: string, cursor: number): Promise<EditorCompletions | undefined> => {
    const { offers, shapes, statable, typesSeen } = catalogue;
    const offer = offerFor(offers, draft);
    const seenShape = async (n: number): Promise<Shape> =>
      shapeOf(await call('compose.form', { json: (await call('compose.recall', { n })).json ?? 'null' }));
    const shape = resolved(offer?.shape, shapes) ?? (offer?.seen ? await seenShape(offer.seen) : undefined);
    return completeJson(text, cursor, shape, shapes, [...statable.map(({ type }) => type), ...typesSeen]);
  };
  if (concealed && !reveal) {
    const show = (
      <Button icon={Eye} onClick={() => useUi.setState({ reveal: true })}>
        Reveal secrets
      </Button>
    );
    return (
      <Empty icon={EyeOff} title="This message holds a secret" actions={show}>
        The form edits it with the secret masked.
      </Empty>
    );
  }
  return mode === 'hex' ? (
    <Editor
      key="hex"
      label="Payload as hex"
      language="text"
      placeholder="The payload’s bytes: 04 00 68 61 6c 6c"
      value={draft.hex ?? ''}
      onChange={(hex) => edit({ hex })}
      onSubmit={send}
    />
  ) : (
    <Editor
      key={`json ${catalogue.protocol}`}
      label="Payload as JSON"
      language="json"
      placeholder={`No value. Ctrl+Space suggests fields.${catalogue.statable.length > 0 ? STATING : ''}`}
      value={draft.json ?? ''}
      onChange={(json) => edit({ json })}
      {...{ problems, complete }}
      onSubmit={send}
    />
  );
}

function Form({ catalogue, preview }: PayloadProps): ReactNode {
  const { draft, form } = useComposer();
  const shape = resolved(offerFor(catalogue.offers, draft)?.shape, catalogue.shapes);
  const node = form ?? (shape ? blankOf(shape, catalogue.shapes) : blank(catalogue.named ? 'record' : 'string'));
  return (
    <div className="form scroll">
      <FormRows
        {...{ node, shape, catalogue }}
        path={[]}
        fault={JSON.stringify(preview?.misfit?.path)}
        onChange={editForm}
      />
    </div>
  );
}

/** The message being written: its name, its header, and its payload in one of three ways. */
export function Payload({ secrets, ...props }: PayloadProps & { secrets: string[] }): ReactNode {
  const { named, offers, headerFields, options } = props.catalogue;
  const { draft, mode } = useComposer();
  const [opened, setOpened] = useState(false);
  const chosen = Object.keys({ ...draft.header, ...draft.options });
  const description = offerFor(offers, draft)?.description;
  return (
    <div className="pane">
      <div className="toolbar">
        {named && (
          <>
            <TextInput
              mono
              className="composer-name"
              style={{ '--letters': draft.name.length } as CSSProperties}
              aria-label="Message name"
              placeholder="Name or number"
              value={draft.name}
              onChange={(name) => edit({ name })}
            />
            <Checkbox
              label="Expect no answer"
              checked={draft.notify ?? false}
              onChange={(notify) => edit({ notify })}
            />
          </>
        )}
        <span className="grow" />
        {headerFields.length + options.length + chosen.length > 0 && (
          <Button
            variant="quiet"
            icon={SlidersHorizontal}
            aria-label="Header"
            aria-pressed={opened}
            title={chosen.length > 0 ? `Set: ${chosen.join(', ')}` : undefined}
            onClick={() => setOpened(!opened)}
          >
            Header {chosen.length > 0 && <Badge tone="blue">{chosen.length}</Badge>}
          </Button>
        )}
        <Segmented label="Edit as" value={mode} options={MODES} onChange={(next) => attempt(() => switchMode(next))} />
      </div>
      {opened && <HeaderFields catalogue={props.catalogue} usual={props.preview?.header} secrets={secrets} />}
      {description && (
        <p className="composer-about muted ellipsis" title={description}>
          {description}
        </p>
      )}
      {mode === 'form' ? <Form {...props} /> : <Text {...props} />}
    </div>
  );
}
