import { Columns3, Palette } from 'lucide-react';
import { showDialog } from '../../parts/dialog.js';
import type { Extension } from '../../shell/extension.js';
import { call } from '../../state/bridge.js';
import { ColoursDialog } from './colours-dialog.js';
import { ColumnsDialog } from './columns-dialog.js';

function editColours(filter?: string): Promise<void> {
  return showDialog((close) => <ColoursDialog filter={filter} close={close} />);
}

export const extension: Extension = {
  captureActions: [
    {
      id: 'columns',
      title: 'Columns…',
      icon: Columns3,
      menu: 'View',
      order: 200,
      run: () => showDialog((close) => <ColumnsDialog close={close} />),
    },
    { id: 'colours', title: 'Colour rules…', icon: Palette, menu: 'View', order: 201, run: () => editColours() },
  ],
  messageActions: [
    {
      id: 'message.colour',
      title: 'Colour this name…',
      icon: Palette,
      order: 203,
      when: ({ name, code }) => name !== '' || code !== undefined,
      run: async ({ n }) => editColours(await call('message.text', { n, as: 'name filter' })),
    },
  ],
};
