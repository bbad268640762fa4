import type { ReactNode } from 'react';
import type { Catalogue } from '../../../common/calls/composer.js';
import { converted, type FormNode, kindFor } from '../../../common/form.js';
import type { Shape } from '../../../common/words.js';
import { Select, TextInput } from '../../parts/controls.js';
import { useUi } from '../../state/ui.js';

interface InputProps {
  label: string;
  onChange(node: FormNode): void;
}

interface LeafProps extends InputProps {
  node: Extract<FormNode, { text: string }>;
  shape: Shape | undefined;
  secret: boolean | undefined;
  invalid: boolean;
}

const KINDS: Record<FormNode['kind'], string> = {
  string: 'text',
  number: 'number',
  bool: 'true or false',
  bytes: 'bytes',
  record: 'record',
  list: 'list',
  json: 'JSON',
};

/** The input for a value that holds no others. */
export function FormLeaf({ node, shape, label, secret, invalid, onChange }: LeafProps): ReactNode {
  const masked = !useUi(({ reveal }) => reveal) && secret;
  const { kind, text } = node;
  const put = (typed: string): void => onChange({ ...node, text: typed });
  if (kind === 'bool') {
    return (
      <label className="checkbox mono">
        <input
          type="checkbox"
          aria-label={label}
          checked={text === 'true'}
          onChange={({ target }) => put(String(target.checked))}
        />
        {text}
      </label>
    );
  }
  if (shape?.kind === 'choice') {
    return (
      <Select
        className="grow"
        aria-label={label}
        value={text}
        options={[...new Set([...shape.options, text])]}
        onChange={put}
      />
    );
  }
  const common = { 'aria-label': label, 'aria-invalid': invalid, value: text };
  // An input of one line would drop the line ends of a text that has some.
  if (text.includes('\n') && !masked) {
    return (
      <textarea
        {...common}
        className="input mono grow"
        rows={2}
        spellCheck={false}
        onChange={({ target }) => put(target.value)}
      />
    );
  }
  return (
    <TextInput
      {...common}
      mono
      className="grow"
      type={masked ? 'password' : 'text'}
      placeholder={kind === 'bytes' ? 'hex' : undefined}
      title={shape?.kind === 'integer' ? `${shape.min} to ${shape.max}` : undefined}
      onChange={put}
    />
  );
}

/** Chooses what a value is, where no schema says: one of JSON's kinds, or a type of the protocol's. */
export function TypeChoice({
  node,
  label,
  catalogue,
  onChange,
}: InputProps & { node: FormNode; catalogue: Catalogue }): ReactNode {
  const { statable, typesSeen } = catalogue;
  const { stated } = node;
  const types = [...new Set([...statable.map(({ type }) => type), ...typesSeen, ...(stated ? [stated] : [])])];
  const choose = (value: string): void => {
    const type = value.startsWith(':') ? value.slice(1) : undefined;
    const plain = statable.find((shape) => shape.type === type);
    const kind = plain ? kindFor(plain) : type ? node.kind : (value as FormNode['kind']);
    onChange({ ...converted(node, kind), stated: type });
  };
  return (
    <Select
      className="form-type mono"
      aria-label={`Type of ${label}`}
      title={stated}
      value={stated ? `:${stated}` : node.kind}
      options={[
        ...types.map((type) => ({
          value: `:${type}`,
          label: type
            .slice(0, 200)
            .replace(/[\w.-]+\//g, '')
            .slice(0, 80),
        })),
        ...Object.entries(KINDS).map(([value, words]) => ({ value, label: types.length > 0 ? `(${words})` : words })),
      ]}
      onChange={choose}
    />
  );
}
