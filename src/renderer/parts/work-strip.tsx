import type { ReactNode } from 'react';
import { Button } from './controls.js';
import { Progress } from './feedback.js';

interface WorkStripProps {
  label: string;
  fraction: number | undefined;
  stopped: boolean;
  onStop(stopped: boolean): void;
}

/** Long work in a toolbar: how far it has come, and one button that cancels it or carries on. */
export function WorkStrip({ label, fraction, stopped, onStop }: WorkStripProps): ReactNode {
  return (
    <div className="row">
      {stopped ? <span className="muted">Cancelled</span> : <Progress label={label} fraction={fraction} />}
      <Button variant="quiet" onClick={() => onStop(!stopped)}>
        {stopped ? 'Resume' : 'Cancel'}
      </Button>
    </div>
  );
}
