import { type ReactNode, useState } from 'react';
import { Choices, stepThrough } from '../../parts/choices.js';
import { Field, TextInput } from '../../parts/controls.js';
import { DialogForm } from '../../parts/dialog.js';
import type { Extension } from '../../shell/extension.js';
import { call } from '../../state/bridge.js';
import { useCall } from '../../state/use-call.js';

function MonitorForm({ close }: { close(): void }): ReactNode {
  const [bus, setBus] = useState('');
  const [match, setMatch] = useState('');
  const { data, error } = useCall('monitor.buses', undefined);
  const buses = data ?? [];
  const chosen = buses.indexOf(bus);
  const start = async (): Promise<void> => {
    await call('monitor.start', { bus, match });
    close();
  };
  return (
    <DialogForm submit="Monitor" disabled={bus.trim() === ''} onSubmit={start} onCancel={close}>
      <div className="field">
        <Field label="Bus">
          <TextInput
            mono
            data-autofocus
            value={bus}
            placeholder="session, system, a socket path or unix:path=…"
            onChange={setBus}
            onKeyDown={(event) => stepThrough(event, buses, chosen, setBus)}
          />
        </Field>
        <Choices
          label="Buses"
          items={buses}
          chosen={chosen}
          keyOf={(address) => address}
          onChoose={setBus}
          empty={error ?? (data ? 'No bus was found. Type its address above.' : '')}
          render={(address) => <span className="mono grow ellipsis">{address}</span>}
        />
      </div>
      <Field label="Match rule" hint="Optional: records only the calls and signals that match, with their answers.">
        <TextInput mono value={match} placeholder="interface=org.example.Lamp" onChange={setMatch} />
      </Field>
    </DialogForm>
  );
}

export const extension: Extension = {
  attachWays: [
    {
      id: 'monitor',
      title: 'Monitor a bus',
      order: 45,
      component: MonitorForm,
      description:
        'Sees every connection of a D-Bus bus, also those that are already open, with no relay. It cannot hold or change messages. The system bus allows it only to root.',
    },
  ],
};
