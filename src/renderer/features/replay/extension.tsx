import { CircleStop, GraduationCap, Minimize2, Pause, Play, Repeat2, StepForward, Terminal } from 'lucide-react';
import type { CaptureState } from '../../../common/calls/session.js';
import type { Extension } from '../../shell/extension.js';

import { currentCapture, getSetting } from '../../state/session.js';
import { showDrawer } from '../../state/ui.js';
import { control, copyCommand, learn, minimise, run } from './actions.js';
import { ReplayBadge, ReplayDrawer } from './drawer.js';
import { choose, isActive, listenForReplay, subjectOf, useReplay } from './store.js';
import { SHORTCUTS } from './toolbar.js';

const status = (): string | undefined => {
  const { run: latest } = useReplay.getState();
  return latest?.work === 'replay' ? latest.status : undefined;
};
const active = (): boolean => isActive(useReplay.getState().run);
const subject = (): number => subjectOf(useReplay.getState().run) as number;
/** A capture names its own address, so nothing is sent until the drawer has shown it. */
const ready = (): boolean => !active() && subject() !== undefined && getSetting<string>('drawer', '') === 'replay';

export const extension: Extension = {
  drawers: [{ id: 'replay', title: 'Replay', icon: Repeat2, order: 20, component: ReplayDrawer, badge: ReplayBadge }],
  commands: [
    {
      id: 'replay.run',
      title: 'Run the replay',
      icon: Play,
      shortcut: SHORTCUTS.run,
      when: ready,
      run: () => run(subject(), false),
    },
    {
      id: 'replay.resume',
      title: 'Resume the replay',
      icon: Play,
      shortcut: SHORTCUTS.run,
      when: () => status() === 'paused',
      run: () => control('resume'),
    },
    {
      id: 'replay.pause',
      title: 'Pause the replay',
      icon: Pause,
      shortcut: SHORTCUTS.run,
      when: () => status() === 'running',
      run: () => control('pause'),
    },
    {
      id: 'replay.step',
      title: 'Step the replay',
      icon: StepForward,
      shortcut: SHORTCUTS.step,
      when: () => ready() || status() === 'paused',
      run: () => (active() ? control('step') : run(subject(), true)),
    },
    {
      id: 'replay.stop',
      title: 'Stop the replay',
      icon: CircleStop,
      shortcut: SHORTCUTS.stop,
      when: active,
      run: () => control('stop'),
    },
    {
      id: 'replay.copy',
      title: 'Copy as a sutra replay command',
      icon: Terminal,
      when: ready,
      run: () => copyCommand(subject()),
    },
    {
      id: 'replay.learn',
      title: 'Learn the noise from two replays',
      icon: GraduationCap,
      when: ready,
      run: () => learn(subject()),
    },
    {
      id: 'replay.minimise',
      title: 'Minimise the capture to the requests that fail…',
      icon: Minimize2,
      when: ready,
      run: () => minimise(subject()),
    },
  ],
  captureActions: [
    {
      id: 'replay.open',
      title: 'Replay…',
      icon: Repeat2,
      order: 110,
      run: ({ id }) => {
        choose(id, { selected: undefined });
        showDrawer('replay');
      },
    },
  ],
  selectionActions: [
    {
      id: 'selection.replay',
      title: 'Replay the selected rows…',
      icon: Repeat2,
      order: 3,
      run: ({ rows }) => {
        const { id, reading } = currentCapture() as CaptureState;
        choose(id, { selected: { rows, reading } });
        showDrawer('replay');
      },
    },
  ],
  start: listenForReplay,
};
