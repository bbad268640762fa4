import { type ReactNode, useState } from 'react';
import { createPortal } from 'react-dom';
import { Boundary } from '../parts/feedback.js';
import { Split } from '../parts/split.js';
import { useSetting } from '../state/session.js';
import { added } from './extension.js';

/** Puts the drawer below its children. Its tabs live in an element of their own, so that closing it loses no draft. */
export function WithDrawer({ children }: { children: ReactNode }): ReactNode {
  const [wanted] = useSetting('drawer', '');
  const [home] = useState(() => Object.assign(document.createElement('div'), { className: 'pane drawer' }));
  const [opened] = useState(() => new Set<string>());
  const [adopt] = useState(
    () =>
      (slot: HTMLElement | null): void =>
        slot?.append(home),
  );
  const open = added.drawers.some(({ id }) => id === wanted);
  opened.add(wanted);
  const tabs = added.drawers
    .filter(({ id }) => opened.has(id))
    .map(({ id, title, component: Tab }) => (
      <div key={id} className="pane" role="tabpanel" aria-label={title} hidden={id !== wanted}>
        <Boundary>
          <Tab />
        </Boundary>
      </div>
    ));
  return (
    <>
      <Split
        name="drawer"
        side="bottom"
        size={Math.round(Math.max(260, innerHeight * 0.4))}
        min={160}
        scales
        aside={open && <div className="pane" ref={adopt} />}
      >
        {children}
      </Split>
      {createPortal(tabs, home)}
    </>
  );
}
