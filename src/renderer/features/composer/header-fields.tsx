import type { ReactNode } from 'react';
import type { Catalogue } from '../../../common/calls/composer.js';
import { Button, TextInput } from '../../parts/controls.js';
import { RevealButton } from '../../parts/reveal-button.js';
import { useUi } from '../../state/ui.js';
import { edit, useComposer } from './store.js';

/** A longer value gets a line of its own. */
const SHORT = 24;

interface HeaderFieldsProps {
  catalogue: Catalogue;
  /** What each field would be if it were left empty. */
  usual: Record<string, string> | undefined;
  /** The fields and options that hold a secret. */
  secrets: string[];
}

/** Header fields and the protocol's options. An empty one is left to the protocol. */
export function HeaderFields({ catalogue, usual, secrets }: HeaderFieldsProps): ReactNode {
  const draft = useComposer((composer) => composer.draft);
  const reveal = useUi((ui) => ui.reveal);
  const input = (group: 'header' | 'options', name: string, hint: string | undefined): ReactNode => {
    const put = (text: string): void => {
      const entries = Object.entries({ ...draft[group], [name]: text }).filter(([, value]) => value !== '');
      edit({ [group]: entries.length > 0 ? Object.fromEntries(entries) : undefined });
    };
    const [value, masked] = [draft[group]?.[name] ?? '', !reveal && secrets.includes(name)];
    const placeholder = masked ? undefined : hint;
    return (
      // biome-ignore lint/a11y/noLabelWithoutControl: TextInput is the control
      <label key={`${group}.${name}`} className="row" title={placeholder}>
        <span className="muted">{name}</span>
        <TextInput
          mono
          type={masked ? 'password' : 'text'}
          data-long={value.length > SHORT}
          {...{ value, placeholder }}
          onChange={put}
        />
      </label>
    );
  };
  const names = new Set([...catalogue.headerFields, ...Object.keys(draft.header ?? {})]);
  return (
    <fieldset className="composer-header" aria-label="Header and options">
      {[...names].map((name) => input('header', name, usual?.[name]))}
      {catalogue.options.map(({ name, hint }) => input('options', name, hint))}
      {secrets.length > 0 && <RevealButton label="Reveal the header’s secrets" />}
      {(draft.header ?? draft.options) && (
        <Button
          variant="quiet"
          title="Leave all of these to the protocol"
          onClick={() => edit({ header: undefined, options: undefined })}
        >
          Reset
        </Button>
      )}
    </fieldset>
  );
}
