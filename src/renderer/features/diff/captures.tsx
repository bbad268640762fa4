import { ArrowLeftRight, CircleCheck, FolderOpen, GitCompareArrows, RefreshCw } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { useShallow } from 'zustand/react/shallow';
import type { ChangeRow, CaptureDiff as Found } from '../../../common/calls/diff.js';
import type { Tone } from '../../../common/calls/rows.js';
import { Button, Checkbox, IconButton, Select } from '../../parts/controls.js';
import { Badge, Empty, Progress } from '../../parts/feedback.js';
import { pickFileToOpen } from '../../parts/files.js';
import { formatCount } from '../../parts/format.js';
import { CarriedTable, Compared } from '../../parts/side-by-side.js';
import { Split } from '../../parts/split.js';
import { Table, type TableColumn } from '../../parts/table.js';
import { attempt } from '../../parts/toast.js';
import { call } from '../../state/bridge.js';
import { useSession } from '../../state/session.js';
import { selectMessage, useUi } from '../../state/ui.js';
import { useCall } from '../../state/use-call.js';
import { useReplay } from '../replay/store.js';
import { ignoreIn, useDiff } from './store.js';

const TONES: Record<ChangeRow['type'], Tone> = { changed: 'amber', removed: 'red', added: 'green' };

const COLUMNS: TableColumn<ChangeRow>[] = [
  { title: 'Change', cell: ({ type }) => <Badge tone={TONES[type]}>{type === 'changed' ? 'differs' : type}</Badge> },
  { title: '#', number: true, cell: ({ a, b }) => [...new Set([a, b])].filter(Boolean).join(' → ') },
  {
    title: 'Name',
    cell: ({ name, kind }) => (
      <div className="ellipsis" style={{ maxWidth: 160 }}>
        {name || kind}
      </div>
    ),
  },
  {
    title: 'Detail',
    fills: true,
    cell: ({ detail }) => (
      <span className="mono muted" title={detail}>
        {detail}
      </span>
    ),
  },
];

interface ChangesProps {
  found: Found;
  ids: [number, number];
  titles: [string, string];
}

/** Selects whichever side of a change is in the capture that is shown. */
function show([a, b]: [number, number], change: Pick<ChangeRow, 'a' | 'b'>): void {
  const { current } = useSession.getState();
  const n = current === a ? change.a : current === b ? change.b : undefined;
  if (n !== undefined) selectMessage(n);
}

function Changes({ found, ids, titles }: ChangesProps): ReactNode {
  const [picked, setPicked] = useState(0);
  const reveal = useUi((ui) => ui.reveal);
  const { changes } = found;
  const index = Math.min(picked, changes.length - 1);
  const { data, error } = useCall('diff.change', { index, reveal }, { key: changes[index] });
  const choose = (change: ChangeRow): void => {
    setPicked(changes.indexOf(change));
    show(ids, change);
  };
  const list = (
    <div className="pane">
      <Table
        label="Changes"
        columns={COLUMNS}
        items={changes}
        keyOf={(_, at) => at}
        isCurrent={(change) => change === changes[index]}
        onChoose={choose}
      />
    </div>
  );
  return (
    <Split name="diff changes" side="left" size={480} min={220} aside={list}>
      <div className="pane">
        {error && <Empty title="This change cannot be shown">{error}</Empty>}
        {data && (
          <Compared
            compared={data}
            titles={titles}
            subject={JSON.stringify(data.rows.find(({ mark }) => mark !== 'same'))}
            onIgnore={(field) => ignoreIn(ids[0], field)}
          />
        )}
      </div>
    </Split>
  );
}

/** Opens a file as the second capture, leaving the first in view. */
async function openSecond(first: number | undefined): Promise<void> {
  const path = await pickFileToOpen({ title: 'Open a capture to compare' });
  if (path === undefined) return;
  const { id } = await call('capture.open', { path });
  useDiff.setState(first === undefined ? { a: id } : { a: first, b: id });
  if (first !== undefined) await call('capture.select', { id: first });
}

/** What changed between two open captures. */
export function CaptureDiff({ modes }: { modes: ReactNode }): ReactNode {
  const chosen = useDiff();
  const settingsRevision = useReplay((state) => state.settingsRevision);
  const reveal = useUi((ui) => ui.reveal);
  const ids = useSession(useShallow(({ captures }) => captures.map(({ id }) => id)));
  const names = useSession(useShallow(({ captures }) => captures.map(({ name }) => name)));
  const a = ids.find((id) => id === chosen.a) ?? ids.at(0);
  const b = ids.find((id) => id === chosen.b && id !== a) ?? ids.find((id) => id !== a);
  const readings = useSession(({ captures }) =>
    captures.map(({ id, reading }) => (id === a || id === b ? reading : '')).join(''),
  );
  const filter = useSession(({ captures, current }) => captures.find(({ id }) => id === current)?.filter.trim() ?? '');
  const [filtered, setFiltered] = useState(false);
  const [carried, setCarried] = useState(false);
  const [again, setAgain] = useState(0);
  const pair: [number, number] | undefined = a === undefined || b === undefined ? undefined : [a, b];
  const input = { a: a ?? 0, b: b ?? 0, filter: filtered ? filter : '', reveal };
  const { data, error, loading, cancelled, progress } = useCall('diff.captures', input, {
    skip: !pair,
    key: [readings, settingsRevision, again],
  });
  const options = ids.map((id, index) => ({ value: String(id), label: names[index] }));
  const titles: [string, string] = [names[ids.indexOf(a ?? 0)], names[ids.indexOf(b ?? 0)]];
  const open = (): void => void attempt(() => openSecond(a));
  const pick = (side: 'a' | 'b', id: number): void =>
    useDiff.setState(id === (side === 'a' ? b : a) ? { a: b, b: a } : { a, b, [side]: id });
  const body = (): ReactNode => {
    if (!pair)
      return (
        <Empty
          icon={GitCompareArrows}
          title="Compare two captures"
          actions={
            <Button icon={FolderOpen} onClick={open}>
              Open a capture to compare…
            </Button>
          }
        >
          Calls are paired by name and content, so one that was added hides no other change.
        </Empty>
      );
    if (error) return <Empty title="They cannot be compared">{error}</Empty>;
    if (cancelled) return <Empty title="The comparison was cancelled" />;
    if (loading || !data) return null;
    if (carried && data.carried.length > 0)
      return <CarriedTable rows={data.carried} titles={titles} onChoose={(n) => show(pair, { a: n })} />;
    return data.same ? (
      <Empty icon={CircleCheck} title="No differences" />
    ) : (
      <Changes found={data} ids={pair} titles={titles} />
    );
  };
  return (
    <div className="pane">
      <div className="toolbar">
        {modes}
        {pair && (
          <>
            <Select
              aria-label="First capture"
              style={{ maxWidth: 180 }}
              value={String(a)}
              options={options}
              onChange={(id) => pick('a', Number(id))}
            />
            <IconButton
              icon={ArrowLeftRight}
              label="Swap the captures"
              onClick={() => useDiff.setState({ a: b, b: a })}
            />
            <Select
              aria-label="Second capture"
              style={{ maxWidth: 180 }}
              value={String(b)}
              options={options}
              onChange={(id) => pick('b', Number(id))}
            />
            <IconButton icon={FolderOpen} label="Open a capture to compare" onClick={open} />
            <IconButton icon={RefreshCw} label="Compare again" onClick={() => setAgain(again + 1)} />
            {filter && <Checkbox label="Apply the filter" checked={filtered} onChange={setFiltered} />}
            {!!data?.carried.length && <Checkbox label="Replaced ids" checked={carried} onChange={setCarried} />}
          </>
        )}
        <span className="grow" />
        <span className="ellipsis muted" role="status" aria-label="Diff status">
          {!loading &&
            !cancelled &&
            data &&
            `${data.text}${data.unlisted > 0 ? ` (${formatCount(data.unlisted)} not listed)` : ''}`}
        </span>
        {loading && <Progress label="Comparing" fraction={progress} />}
      </div>
      {body()}
    </div>
  );
}
