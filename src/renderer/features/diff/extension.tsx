import { GitCompareArrows } from 'lucide-react';
import type { ReactNode } from 'react';
import { Segmented } from '../../parts/controls.js';
import type { Extension } from '../../shell/extension.js';

import { useSession, useSetting } from '../../state/session.js';
import { showDrawer } from '../../state/ui.js';
import { CaptureDiff } from './captures.js';
import { MessageDiff } from './messages.js';
import { useDiff } from './store.js';

const MODES = [
  { value: 'messages', label: 'Messages' },
  { value: 'captures', label: 'Captures' },
] as const;

function DiffDrawer(): ReactNode {
  const mode = useDiff((state) => state.mode);
  // A drawer stays mounted, and a hidden one must not go on comparing.
  if (useSetting<string>('drawer', '')[0] !== 'diff') return null;
  const modes = (
    <Segmented label="Compare" value={mode} options={MODES} onChange={(next) => useDiff.setState({ mode: next })} />
  );
  return mode === 'messages' ? <MessageDiff modes={modes} /> : <CaptureDiff modes={modes} />;
}

export const extension: Extension = {
  drawers: [{ id: 'diff', title: 'Diff', icon: GitCompareArrows, order: 60, component: DiffDrawer }],
  messageActions: [
    {
      id: 'diff.pin',
      title: 'Compare with another message',
      icon: GitCompareArrows,
      order: 60,
      run: ({ n }) => {
        useDiff.setState({ mode: 'messages', pinned: { capture: useSession.getState().current as number, n } });
        showDrawer('diff');
      },
    },
  ],
  captureActions: [
    {
      id: 'diff.captures',
      title: 'Compare with another capture',
      icon: GitCompareArrows,
      order: 111,
      run: ({ id }) => {
        useDiff.setState({ mode: 'captures', a: id });
        showDrawer('diff');
      },
    },
  ],
};
