import type { ReactNode } from 'react';
import type { Written } from '../../../common/calls/project.js';
import { Dialog, DialogForm, showDialog } from '../../parts/dialog.js';
import { Callout } from '../../parts/feedback.js';
import { baseName, sentence } from '../../parts/format.js';
import { toast } from '../../parts/toast.js';

function WrittenDialog({ written, close }: { written: Written; close(): void }): ReactNode {
  const notices = new Map(written.notices.map(({ text, level }) => [text, level]));
  return (
    <Dialog title={`Saved ${baseName(written.path)}`} close={close} width={520}>
      <DialogForm submit="Done" onSubmit={close}>
        {[...notices].map(([text, level]) => (
          <Callout key={text} level={level}>
            {sentence(text)}
          </Callout>
        ))}
      </DialogForm>
    </Dialog>
  );
}

/** Says that something was saved in the project: in passing, unless there is more to know. */
export function announce(written: Written): void {
  if (written.notices.every(({ level }) => level === 'info')) toast(`Saved ${written.path}`);
  else void showDialog((close) => <WrittenDialog written={written} close={close} />);
}
