import { z } from 'zod';
import type { Found } from '../../../common/calls/rows.js';
import type { Message } from '../../codec/message.js';
import { parseHex } from '../../codec/value/hex.js';
import { compileSearch } from '../../filter/search.js';
import { inSlices } from '../../platform/slices.js';
import type { Workspace } from '../workspace.js';

/** Where some bytes lie in a message; text is matched in any case of its ASCII letters. */
function placeIn({ bytes }: Message, wanted: Buffer, exact: boolean): number {
  if (exact) return bytes.indexOf(wanted);
  return bytes.toString('latin1').toLowerCase().indexOf(wanted.toString('latin1').toLowerCase());
}

/** Finding text or bytes in the messages that are shown. */
export function install(workspace: Workspace): void {
  const input = z.object({ text: z.string().min(1), hex: z.boolean(), from: z.int(), backwards: z.boolean() });
  workspace.handle('rows.find', input, ({ text, hex, from, backwards }, call) => {
    const open = workspace.current();
    const wanted = hex ? parseHex(text) : Buffer.from(text);
    const holds = hex ? (message: Message): boolean => message.bytes.includes(wanted) : compileSearch(text);
    return workspace.tasks.run(
      'Finding',
      async (work): Promise<Found> => {
        const rows = await open.settledRows();
        const { count } = rows;
        const first = backwards ? rows.indexOf(from) - 1 : rows.indexOf(from + 1);
        const done = new AbortController();
        let found: Message | undefined;
        const step = (offset: number): void => {
          if (found) return;
          const message = open.message(rows.at((first + count + (backwards ? -offset : offset)) % count));
          if (!holds(message)) return;
          found = message;
          done.abort();
        };
        await inSlices(0, count - 1, step, { ...work, signal: AbortSignal.any([work.signal, done.signal]) }).catch(
          (error) => {
            if (!found) throw error;
          },
        );
        if (!found) return {};
        const start = placeIn(found, wanted, hex);
        return { n: found.n, span: start < 0 ? undefined : { start, end: start + wanted.length } };
      },
      call,
    );
  });
}
