import { Play } from 'lucide-react';
import type { Extension } from '../../shell/extension.js';
import { call } from '../../state/bridge.js';

export const extension: Extension = {
  commands: [
    { id: 'demo', title: 'Start the demo', icon: Play, menu: 'Help', order: 4, run: () => call('demo.start') },
  ],
};
