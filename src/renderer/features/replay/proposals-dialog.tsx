import { type ReactNode, useState } from 'react';
import type { Proposal } from '../../../common/calls/replay.js';
import { Checkbox } from '../../parts/controls.js';
import { Dialog, DialogForm } from '../../parts/dialog.js';
import { call } from '../../state/bridge.js';

/** What differed between two live runs, for the user to choose from. */
export function ProposalsDialog({ proposals, close }: { proposals: Proposal[]; close(): void }): ReactNode {
  const [chosen, setChosen] = useState(proposals.map(({ id }) => id));
  const adopt = async (): Promise<void> => {
    await call('replay.adopt', { proposals: chosen });
    close();
  };
  return (
    <Dialog title="Noise between two runs" width={560} close={close}>
      <DialogForm submit="Add to the settings" disabled={chosen.length === 0} onSubmit={adopt} onCancel={close}>
        <p className="muted">
          These differed between two live runs. A counter that the replay itself advanced looks like noise too.
        </p>
        <div className="replay-proposals mono">
          {proposals.map(({ id, text }) => (
            <Checkbox
              key={id}
              label={text}
              checked={chosen.includes(id)}
              onChange={(on) => setChosen(on ? [...chosen, id] : chosen.filter((other) => other !== id))}
            />
          ))}
        </div>
      </DialogForm>
    </Dialog>
  );
}
