import { X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Button, IconButton } from '../../parts/controls.js';
import { Dialog, showDialog } from '../../parts/dialog.js';
import { Callout } from '../../parts/feedback.js';
import { formatCount, sentence } from '../../parts/format.js';
import { useCapture, useReadingKey } from '../../state/session.js';
import { useCall } from '../../state/use-call.js';

const MAX_LISTED = 200;

/** What went wrong in reading or recording the capture, such as that its file is cut short. */
export function Warnings(): ReactNode {
  const count = useCapture(({ warnings }) => warnings) ?? 0;
  const [dismissed, dismiss] = useState(0);
  const { data } = useCall('capture.outline', undefined, {
    key: useReadingKey(),
    refresh: count,
    restMs: 500,
    skip: count <= dismissed,
  });
  const notices = data?.notices.filter(({ level }) => level !== 'info') ?? [];
  const last = notices.at(-1);
  if (!last) return null;
  const showAll = (): unknown =>
    showDialog((close) => (
      <Dialog title="Warnings about this capture" close={close} width={640}>
        {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls */}
        <div className="dialog-body" tabIndex={0}>
          {[...new Set(notices.map(({ text }) => text))].slice(-MAX_LISTED).map((text) => (
            <Callout key={text} level="warning">
              {sentence(text)}
            </Callout>
          ))}
        </div>
      </Dialog>
    ));
  const buttons = (
    <>
      {count > 1 && (
        <Button variant="quiet" onClick={showAll}>
          Show all {formatCount(count)}
        </Button>
      )}
      <IconButton icon={X} label="Dismiss" onClick={() => dismiss(count)} />
    </>
  );
  return (
    <div className="alarms">
      <Callout level={last.level} action={buttons}>
        {sentence(last.text)}
      </Callout>
    </div>
  );
}
