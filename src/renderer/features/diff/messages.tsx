import { GitCompareArrows, Pin } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button } from '../../parts/controls.js';
import { Badge, Empty } from '../../parts/feedback.js';
import { plural } from '../../parts/format.js';
import { Compared } from '../../parts/side-by-side.js';
import { useSession } from '../../state/session.js';
import { useUi } from '../../state/ui.js';
import { useCall } from '../../state/use-call.js';
import { useReplay } from '../replay/store.js';
import { ignoreIn, useDiff } from './store.js';

/** A pinned message beside whichever is selected, in this capture or another. */
export function MessageDiff({ modes }: { modes: ReactNode }): ReactNode {
  const { pinned } = useDiff();
  const settingsRevision = useReplay((state) => state.settingsRevision);
  const [n, reveal] = [useUi((ui) => ui.selected), useUi((ui) => ui.reveal)];
  const capture = useSession(({ current }) => current);
  const useOpen = (id: number | undefined): [string | undefined, number | undefined] => [
    useSession(({ captures }) => captures.find((open) => open.id === id)?.name),
    useSession(({ captures }) => captures.find((open) => open.id === id)?.reading),
  ];
  const [[nameA, readingA], [nameB, readingB]] = [useOpen(pinned?.capture), useOpen(capture)];
  const a = nameA === undefined ? undefined : pinned;
  const b = capture === undefined || n === undefined ? undefined : { capture, n };
  const itself = a?.capture === b?.capture && a?.n === b?.n;
  const none = { capture: 0, n: 0 };
  const { data, error } = useCall(
    'diff.messages',
    { a: a ?? none, b: b ?? none, reveal },
    { skip: !a || !b || itself, key: [readingA, readingB, settingsRevision] },
  );
  const across = a?.capture !== capture;
  const body = (): ReactNode => {
    if (error) return <Empty title="They cannot be compared">{error}</Empty>;
    if (!a)
      return (
        <Empty icon={GitCompareArrows} title="Compare two messages">
          Select a message and pin it. Each message that you select after that is shown beside it.
        </Empty>
      );
    if (!b || itself)
      return (
        <Empty icon={Pin} title={`Message ${a.n} is pinned`}>
          Select another message, in this capture or in another one.
        </Empty>
      );
    if (!data) return null;
    const [left, right] = data.titles;
    const titles: [string, string] = across ? [`${left} in ${nameA}`, `${right} in ${nameB}`] : data.titles;
    return (
      <Compared
        compared={data}
        titles={titles}
        subject={titles.join()}
        onIgnore={(field) => ignoreIn(a.capture, field)}
      />
    );
  };
  return (
    <div className="pane">
      <div className="toolbar">
        {modes}
        <Button icon={Pin} disabled={!b || itself} onClick={() => useDiff.setState({ pinned: b })}>
          Pin the selected message
        </Button>
        <span className="grow" />
        <span role="status" aria-label="Diff status">
          {data && (
            <Badge tone={data.differences > 0 ? 'red' : 'green'}>
              {data.differences > 0 ? plural(data.differences, 'difference') : 'No differences'}
            </Badge>
          )}
        </span>
      </div>
      {body()}
    </div>
  );
}
