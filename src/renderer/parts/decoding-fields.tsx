import { FolderOpen } from 'lucide-react';
import type { ComponentProps, ReactNode } from 'react';
import type { Decoding } from '../../common/calls/attach.js';
import { useSession } from '../state/session.js';
import { Field, IconButton, Select } from './controls.js';
import { pickFileToOpen } from './files.js';
import { baseName } from './format.js';

/** Asks for a schema file. */
export function pickSchema(): Promise<string | undefined> {
  return pickFileToOpen({
    title: 'Choose a schema',
    extensions: ['json', 'conf', 'ini', 'proto', 'pb', 'desc', 'protoset', 'xml'],
  });
}

/** No reference to a protocol looks like this. */
const BROWSE = '\t';

interface ProtocolProps extends Omit<ComponentProps<'select'>, 'value' | 'onChange'> {
  /** A built-in name, a file's path or a definition's text. Undefined leaves it to detection. */
  value: string | undefined;
  onChange(value: string | undefined): void;
  /** The title of the protocol that was detected. */
  detected?: string;
}

/** Chooses a built-in protocol, or the file of one. */
export function ProtocolSelect({ value = '', onChange, detected, ...rest }: ProtocolProps): ReactNode {
  const { protocols } = useSession(({ about }) => about);
  const known = value === '' || protocols.some(({ name }) => name === value);
  const label = value.includes('\n')
    ? `${/^name: *([\w.+-]+)/m.exec(value)?.[1] ?? 'Your'} definition`
    : baseName(value);
  const choose = async (chosen: string): Promise<void> => {
    const file = { title: 'Choose a protocol file', extensions: ['yaml', 'yml', 'js', 'mjs', 'cjs'] };
    const picked = chosen === BROWSE ? await pickFileToOpen(file) : chosen;
    if (picked !== undefined) onChange(picked || undefined);
  };
  return (
    <Select
      {...rest}
      value={value}
      options={[
        { value: '', label: detected ? `Detect (${detected})` : 'Detect' },
        ...(known ? [] : [{ value, label }]),
        { value: BROWSE, label: 'From a file…' },
        ...protocols.map(({ name, title }) => ({ value: name, label: title })),
      ]}
      onChange={choose}
    />
  );
}

interface Props {
  value: Decoding;
  onChange(value: Decoding): void;
  /** The schema is asked for elsewhere. */
  protocolOnly?: boolean;
}

/** A protocol and a schema, chosen by hand or left to detection. */
export function DecodingFields({ value, onChange, protocolOnly }: Props): ReactNode {
  const { builtInSchemas } = useSession(({ about }) => about);
  const { schema = '' } = value;
  const file = schema === '' || builtInSchemas.includes(schema) ? [] : [{ value: schema, label: baseName(schema) }];
  const browse = async (): Promise<void> => onChange({ ...value, schema: (await pickSchema()) ?? value.schema });
  return (
    <div className="row fields">
      <Field label="Protocol" className="grow">
        <ProtocolSelect value={value.protocol} onChange={(protocol) => onChange({ ...value, protocol })} />
      </Field>
      {!protocolOnly && (
        <>
          <Field label="Schema" className="grow">
            <Select
              value={schema}
              options={[{ value: '', label: 'Automatic' }, ...file, ...builtInSchemas]}
              onChange={(name) => onChange({ ...value, schema: name || undefined })}
            />
          </Field>
          <IconButton icon={FolderOpen} label="Choose a schema file" onClick={browse} />
        </>
      )}
    </div>
  );
}
