import { ArrowUp, Plus, X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { type ColourRule, TONES } from '../../../common/calls/rows.js';
import { Button, IconButton, Select } from '../../parts/controls.js';
import { Dialog, DialogForm } from '../../parts/dialog.js';
import { Badge } from '../../parts/feedback.js';
import { FilterInput } from '../../parts/filter-input.js';
import { call } from '../../state/bridge.js';
import { useColourRules } from '../../state/list-settings.js';
import { setSetting } from '../../state/session.js';

type Draft = ColourRule & { key: string };

const draftOf = (rule: ColourRule): Draft => ({ ...rule, key: crypto.randomUUID() });

/** Edits the rules that tint rows. `filter` begins a new one. */
export function ColoursDialog({ filter, close }: { filter?: string; close(): void }): ReactNode {
  const stored = useColourRules();
  const fresh = (text: string, count: number): Draft =>
    draftOf({ filter: text, tone: TONES[(count + 1) % TONES.length] });
  const [rules, setRules] = useState(() => [
    ...stored.map(draftOf),
    ...(filter !== undefined || stored.length === 0 ? [fresh(filter ?? '', stored.length)] : []),
  ]);
  const apply = async (): Promise<void> => {
    for (const [index, { filter: text }] of rules.entries()) {
      const { problem } = await call('filter.check', { text });
      if (problem) throw new Error(`Rule ${index + 1}: ${problem.message}`);
    }
    setSetting(
      'colours',
      rules.filter((rule) => rule.filter.trim() !== '').map(({ key: _, ...rule }) => rule),
    );
    close();
  };
  const line = (rule: Draft, index: number): ReactNode => (
    <li key={rule.key} className="row">
      <Badge tone={rule.tone}>{index + 1}</Badge>
      <FilterInput
        label={`Filter of rule ${index + 1}`}
        placeholder="latency > 5ms"
        value={rule.filter}
        onChange={(text) => setRules(rules.with(index, { ...rule, filter: text }))}
      />
      <Select
        aria-label={`Colour of rule ${index + 1}`}
        value={rule.tone}
        options={TONES}
        onChange={(tone) => setRules(rules.with(index, { ...rule, tone }))}
      />
      <div className="row buttons">
        <IconButton
          icon={ArrowUp}
          label={`Move rule ${index + 1} up`}
          disabled={index === 0}
          onClick={() => setRules(rules.toSpliced(index - 1, 2, rule, rules[index - 1]))}
        />
        <IconButton icon={X} label={`Remove rule ${index + 1}`} onClick={() => setRules(rules.toSpliced(index, 1))} />
      </div>
    </li>
  );
  return (
    <Dialog title="Colour rules" close={close} width={620}>
      <DialogForm
        submit="Apply"
        onSubmit={apply}
        onCancel={close}
        extra={
          <Button icon={Plus} onClick={() => setRules([...rules, fresh('', rules.length)])}>
            Add a rule
          </Button>
        }
      >
        <p className="muted">A row takes the colour of the first filter that it matches.</p>
        {rules.length > 0 && <ul className="stack">{rules.map(line)}</ul>}
      </DialogForm>
    </Dialog>
  );
}
