import { Copy, Download } from 'lucide-react';
import { type ReactNode, useRef } from 'react';
import { Button } from '../../parts/controls.js';
import { KIND_TONES } from '../../parts/feedback.js';
import { copyText, download } from '../../parts/files.js';
import { formatCount, plural } from '../../parts/format.js';
import { type MenuItem, openMenu } from '../../parts/menu.js';
import { toast } from '../../parts/toast.js';
import { call } from '../../state/bridge.js';
import { useCapture } from '../../state/session.js';
import { useUi } from '../../state/ui.js';
import { NoRows } from '../messages/no-rows.js';
import { Diagram } from './diagram.js';

const LEGEND = ['request', 'reply', 'error', 'event'] as const;

async function exported(format: 'svg' | 'mermaid', start: number): Promise<string> {
  const { text, drawn, total } = await call('sequence.export', { format, start, reveal: useUi.getState().reveal });
  if (drawn < total)
    toast(
      `The diagram holds ${formatCount(drawn)} of ${plural(total, 'message')}, from those in view. Use a filter to choose others.`,
      'warning',
    );
  return text;
}

function exportsFrom(start: number): MenuItem[] {
  return [
    { title: 'Save as SVG…', icon: Download, run: async () => download('sequence.svg', await exported('svg', start)) },
    {
      title: 'Save as Mermaid…',
      icon: Download,
      run: async () => download('sequence.mmd', await exported('mermaid', start)),
    },
    {
      title: 'Copy as Mermaid',
      icon: Copy,
      run: async () => copyText(await exported('mermaid', start), 'the diagram'),
    },
  ];
}

/** Who said what to whom, for the messages that pass the filter. */
export function SequenceView(): ReactNode {
  const first = useRef(0);
  const shown = useCapture((capture) => capture.shown) ?? 0;
  if (shown === 0) return <NoRows />;
  return (
    <div className="pane">
      <div className="toolbar diagram-bar">
        <div className="grow arrow-legend" aria-hidden>
          {LEGEND.map((kind) => (
            <span key={kind}>
              <span className="arrow" data-tone={KIND_TONES[kind]} data-kind={kind} data-leftward={false} />
              {kind}
            </span>
          ))}
        </div>
        <Button
          variant="quiet"
          icon={Download}
          aria-haspopup="menu"
          onClick={(event) => openMenu(event, exportsFrom(first.current))}
        >
          Export
        </Button>
      </div>
      <Diagram count={shown} first={first} />
    </div>
  );
}
