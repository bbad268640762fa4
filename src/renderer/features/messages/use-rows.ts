import { useEffect, useRef, useState } from 'react';
import type { InputOf } from '../../../common/api.js';
import type { RowPage } from '../../../common/calls/rows.js';
import { call, messageOf } from '../../state/bridge.js';

/**
 * The latest page of rows. One call is under way at a time and none is thrown away, so the list keeps moving
 * however fast it is scrolled. A change of `version` asks again.
 */
export function useRows(request: InputOf<'rows.get'>, version: string): RowPage & { error?: string } {
  const [page, setPage] = useState<RowPage & { error?: string }>({ start: 0, rows: [] });
  const queue = useRef<{ next?: InputOf<'rows.get'>; busy?: boolean }>({});
  useEffect(() => {
    const waiting = queue.current;
    const drain = async (): Promise<void> => {
      waiting.busy = true;
      for (let next = waiting.next; next; next = waiting.next) {
        waiting.next = undefined;
        setPage(await call('rows.get', next).catch((error) => ({ start: 0, rows: [], error: messageOf(error) })));
      }
      waiting.busy = false;
    };
    waiting.next = request;
    if (!waiting.busy) void drain();
  }, [JSON.stringify(request), version]);
  return page;
}
