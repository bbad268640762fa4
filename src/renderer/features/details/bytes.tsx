import { ChevronLeft, ChevronRight } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { HEX_PAGE, type MessageDetails } from '../../../common/calls/messages.js';
import { IconButton } from '../../parts/controls.js';
import { formatCount } from '../../parts/format.js';
import { HexView, type HexViewProps } from '../../parts/hex-view.js';
import { useUi } from '../../state/ui.js';
import { useCall } from '../../state/use-call.js';

const MAX_LINES = 10;

/** A message's bytes, a page at a time when there are many. */
export function Bytes({
  message,
  ...linked
}: { message: MessageDetails } & Pick<HexViewProps, 'lit' | 'selection' | 'onSelect' | 'onHover'>): ReactNode {
  const { n, byteCount } = message;
  const reveal = useUi((ui) => ui.reveal);
  const [start, setStart] = useState(0);
  const later = useCall('message.hex', { n, reveal, start }, { skip: start === 0 });
  const wanted = linked.selection?.start;
  useEffect(() => {
    if (wanted !== undefined) setStart(wanted - (wanted % HEX_PAGE));
  }, [wanted]);
  if (byteCount === 0) return null;
  const end = Math.min(byteCount, start + HEX_PAGE);
  return (
    <>
      <HexView
        label={`Bytes of message ${n}`}
        hex={start === 0 ? message.hex : (later.data ?? '')}
        base={start}
        maxLines={MAX_LINES}
        {...linked}
      />
      {byteCount > HEX_PAGE && (
        <div className="row card-pages muted">
          <IconButton
            icon={ChevronLeft}
            label="Earlier bytes"
            disabled={start === 0}
            onClick={() => setStart(start - HEX_PAGE)}
          />
          {formatCount(start)} to {formatCount(end)} of {formatCount(byteCount)} bytes
          <IconButton
            icon={ChevronRight}
            label="Later bytes"
            disabled={end === byteCount}
            onClick={() => setStart(end)}
          />
        </div>
      )}
    </>
  );
}
