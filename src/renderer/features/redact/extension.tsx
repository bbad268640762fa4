import { ShieldCheck } from 'lucide-react';
import type { CaptureState } from '../../../common/calls/session.js';
import { showDialog } from '../../parts/dialog.js';
import type { Extension } from '../../shell/extension.js';
import { RedactDialog } from './redact-dialog.js';

function ask(capture: CaptureState): Promise<void> {
  return showDialog((close) => <RedactDialog capture={capture} close={close} />);
}

export const extension: Extension = {
  captureActions: [
    {
      id: 'capture.redact',
      title: 'Save a redacted copy…',
      icon: ShieldCheck,
      menu: 'File',
      order: 3,
      when: ({ count }) => count > 0,
      run: ask,
    },
  ],
};
