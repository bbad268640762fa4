import { copyText, pickFileToSave } from '../../parts/files.js';
import { baseName, plural, stemOf } from '../../parts/format.js';
import { toast } from '../../parts/toast.js';
import type { Extension } from '../../shell/extension.js';
import { call } from '../../state/bridge.js';
import { useUi } from '../../state/ui.js';

/** The protocols that these forms are for. */
const exportable: string[] = [];

async function exportHar(stem: string): Promise<void> {
  const path = await pickFileToSave({
    title: 'Export the HTTP calls that are shown',
    name: `${stem}.har`,
    extensions: ['har'],
  });
  if (path === undefined) return;
  const { reveal } = useUi.getState();
  const { count, warning } = await call('web.har', { path, reveal });
  toast(
    `Exported ${plural(count, 'call')} to ${baseName(path)}, with secrets ${reveal ? 'revealed' : 'masked'}${warning ? `; ${warning}` : ''}`,
  );
}

export const extension: Extension = {
  messageActions: [
    {
      id: 'copy.curl',
      title: 'Copy as a curl command',
      order: 304,
      when: ({ protocol, kind, request }) =>
        exportable.includes(protocol) && (kind === 'request' || request !== undefined),
      run: async ({ n }) => copyText(await call('web.curl', { n, reveal: useUi.getState().reveal }), 'the command'),
    },
  ],
  captureActions: [
    {
      id: 'capture.har',
      title: 'Export HTTP as HAR…',
      menu: 'File',
      order: 5,
      when: ({ protocols }) => protocols.some((name) => exportable.includes(name)),
      run: (capture) => exportHar(stemOf(capture)),
    },
  ],
  start: () => void call('web.protocols').then((names) => exportable.push(...names)),
};
