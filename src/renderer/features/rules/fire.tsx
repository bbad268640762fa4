import { Zap } from 'lucide-react';
import { type ReactNode, useId, useState } from 'react';
import type { Notice } from '../../../common/words.js';
import { Button, Select, TextInput } from '../../parts/controls.js';
import { Editor } from '../../parts/editor.js';
import { Callout } from '../../parts/feedback.js';
import { plural } from '../../parts/format.js';
import { call, messageOf } from '../../state/bridge.js';
import { useCall } from '../../state/use-call.js';

/** Sends an event from a running mock, by hand. */
export function Fire({ id, clients }: { id: number; clients: number[] }): ReactNode {
  const list = useId();
  const events = useCall('mock.events', { id }).data ?? [];
  const [name, setName] = useState('');
  const [value, setValue] = useState('');
  const [wanted, setTarget] = useState('');
  const [outcome, setOutcome] = useState<Notice>();
  const target = clients.includes(Number(wanted)) ? wanted : '';
  const choose = (next: string): void => {
    const sample = events.find((event) => event.name === next);
    if (sample) setValue(sample.value);
    setName(next);
    setOutcome(undefined);
  };
  const fire = async (): Promise<void> => {
    try {
      const sent = await call('mock.fire', { id, name: name.trim(), value, conn: Number(target) || undefined });
      const text =
        sent.clients === 0
          ? 'No client is connected, so nothing was sent.'
          : `Sent to ${plural(sent.clients, 'client')}.`;
      setOutcome({ level: sent.clients === 0 ? 'warning' : 'info', text });
    } catch (error) {
      setOutcome({ level: 'error', text: messageOf(error) });
    }
  };
  const targets = [
    { value: '', label: 'Every client' },
    ...clients.map((conn) => ({ value: String(conn), label: `Connection ${conn}` })),
  ];
  return (
    <div className="pane rules-pane">
      <div className="toolbar">
        <TextInput
          mono
          className="grow"
          aria-label="Event"
          placeholder={events[0]?.name ?? 'Event name'}
          list={list}
          value={name}
          onChange={choose}
          onKeyDown={({ key }) => key === 'Enter' && void fire()}
        />
        <datalist id={list}>
          {events.map((event) => (
            <option key={event.name} value={event.name} />
          ))}
        </datalist>
        <Select className="rules-target" aria-label="Send to" value={target} options={targets} onChange={setTarget} />
        <Button icon={Zap} onClick={fire}>
          Fire
        </Button>
      </div>
      {outcome && <Callout level={outcome.level}>{outcome.text}</Callout>}
      <Editor
        label="Event value"
        language="json"
        value={value}
        onChange={setValue}
        onSubmit={fire}
        placeholder="Its value, as JSON"
      />
    </div>
  );
}
