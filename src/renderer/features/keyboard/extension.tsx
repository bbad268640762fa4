import type { Extension } from '../../shell/extension.js';
import { stepPart } from '../../shell/focus.js';

export const extension: Extension = {
  commands: [
    { id: 'focus.next', title: 'Go to the next pane', shortcut: 'F6', order: 90, run: () => stepPart(1) },
    {
      id: 'focus.previous',
      title: 'Go to the previous pane',
      shortcut: 'Shift+F6',
      order: 90,
      run: () => stepPart(-1),
    },
  ],
};
