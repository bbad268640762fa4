import { type ReactNode, useState } from 'react';
import type { RunningProcess } from '../../../common/calls/trace.js';
import { AttachForm } from '../../parts/attach-form.js';
import { Choices, stepThrough } from '../../parts/choices.js';
import { Field, TextInput } from '../../parts/controls.js';
import type { Extension } from '../../shell/extension.js';
import { call } from '../../state/bridge.js';
import { useCall } from '../../state/use-call.js';

function TraceForm({ close }: { close(): void }): ReactNode {
  const [text, setText] = useState('');
  const [query, setQuery] = useState('');
  const { data, error } = useCall('trace.processes', undefined);
  const processes = (data ?? []).filter(({ pid, program, commandLine }) =>
    `${pid} ${program} ${commandLine}`.toLowerCase().includes(query.trim().toLowerCase()),
  );
  const typed = /^\s*[1-9]\d{0,9}\s*$/.test(text) ? Number(text) : undefined;
  const wanted = typed ?? (query.trim() !== '' && processes.length === 1 ? processes[0].pid : undefined);
  const chosen = processes.findIndex(({ pid }) => pid === wanted);
  const choose = ({ pid }: RunningProcess): void => setText(String(pid));
  return (
    <AttachForm
      close={close}
      submit="Trace"
      disabled={wanted === undefined}
      onAttach={(decoding) => call('trace.start', { ...decoding, pid: wanted as number })}
    >
      <div className="field">
        <Field label="Process">
          <TextInput
            mono
            data-autofocus
            value={text}
            placeholder="A process id, or search the list"
            onChange={(next) => {
              setQuery(next);
              setText(next);
            }}
            onKeyDown={(event) => stepThrough(event, processes, chosen, choose)}
          />
        </Field>
        <Choices
          label="Running processes"
          items={processes}
          chosen={chosen}
          keyOf={({ pid }) => String(pid)}
          onChoose={choose}
          empty={error ?? (data ? 'No process of yours matches.' : '')}
          render={({ pid, program, commandLine }) => (
            <>
              <span className="ellipsis" style={{ flex: '0 0 120px' }}>
                {program}
              </span>
              <span className="mono muted grow ellipsis" title={commandLine}>
                {commandLine}
              </span>
              <span className="muted number" style={{ minWidth: 48 }}>
                {pid}
              </span>
            </>
          )}
        />
      </div>
    </AttachForm>
  );
}

export const extension: Extension = {
  attachWays: [
    {
      id: 'trace',
      title: 'Trace a process',
      order: 40,
      component: TraceForm,
      description:
        'Watches a process’s system calls through strace, on Linux. It sees connections that are already open and changes none of them, but slows the process down.',
    },
  ],
};
