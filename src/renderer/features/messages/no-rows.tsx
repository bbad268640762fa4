import { CircleAlert, Inbox, ListFilter, Radio } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button } from '../../parts/controls.js';
import { Empty } from '../../parts/feedback.js';
import { plural } from '../../parts/format.js';
import { runCommand } from '../../shell/commands.js';
import { useCapture, useSession } from '../../state/session.js';

/** Says why the list is empty, and what to do about it. */
export function NoRows({ error }: { error?: string }): ReactNode {
  const capture = useCapture((all) => all);
  const tap = useSession(({ sources }) => sources.findLast(({ running, address }) => running && address !== undefined));
  if (!capture) return null;
  const { count, live, growing, paused, indexing, filtering, filter, range } = capture;
  if (error)
    return (
      <Empty icon={CircleAlert} title="The messages cannot be read">
        {error}
      </Empty>
    );
  if (!live && (indexing ?? filtering) !== undefined)
    return <Empty title={filtering === undefined ? 'Reading…' : 'Filtering…'} />;
  if (count > 0 && (filter.trim() !== '' || range)) {
    return (
      <Empty
        icon={ListFilter}
        title="No message matches"
        actions={<Button onClick={() => runCommand('filter.clear')}>Show all</Button>}
      >
        The capture has {plural(count, 'message')}.
      </Empty>
    );
  }
  if (paused)
    return <Empty title="The list is paused" actions={<Button onClick={() => runCommand('pause')}>Go on</Button>} />;
  if (!growing) return <Empty icon={Inbox} title="This capture holds no messages" />;
  return (
    <Empty icon={Radio} title="Waiting for traffic">
      {live && tap ? (
        <>
          Messages appear here as they pass <code>{tap.address}</code>.
        </>
      ) : (
        'Messages appear here as they are recorded.'
      )}
    </Empty>
  );
}
