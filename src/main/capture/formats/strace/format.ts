import type { Chunks } from '../../chunks.js';
import type { RecordStream } from '../../records.js';
import type { CaptureFormat } from '../format.js';
import { headText, textLines, undecorated } from '../text-lines.js';
import { PREFIX } from './lines.js';
import { lift, unescaped } from './quoting.js';
import { StraceReader } from './reader.js';

// A whole call, or the start of one on a descriptor: its line may be longer than what is looked at.
const SOME_CALL = new RegExp(
  `${PREFIX.source}(?:[a-z_]\\w*\\(.*(?:\\) += (?:-?\\d|\\?)|<unfinished \\.\\.\\.>)|(?:readv?|writev?|send\\w*|recv\\w*)\\(\\d+(?:<\\S*>)?, ["[{])`,
  'm',
);

/** Whether a last line with no line end can be believed. `= 1` may be what is left of `= 12`. */
function isWhole(line: string): boolean {
  const { syntax, strings } = lift(line.trimEnd());
  const count = / = (\d+)$/.exec(syntax.slice(-30))?.[1];
  if (count === undefined) return !/\w\(|resumed>/.test(syntax) || /\) += \S.*[)>]$|\.\.\.>$/.test(syntax.slice(-1024));
  const shown = / "(\d+)", \d/.exec(syntax)?.[1];
  return (
    shown === undefined ||
    !/\b(?:read|write|send|recv)/.test(syntax) ||
    unescaped(strings[Number(shown)]).length <= Number(count)
  );
}

async function* read(chunks: Chunks): RecordStream {
  const reader = new StraceReader();
  for await (const { lines, unfinished, idle = false } of textLines(chunks)) {
    if (!unfinished || isWhole(lines[0])) for (const line of lines) reader.line(line);
    else reader.log.warnOnce('the capture is cut short: its last line is not whole');
    yield* reader.drain(idle);
  }
  const last = reader.drain(true);
  if (reader.log.isEmpty)
    reader.log.warnOnce(
      'the trace shows no traffic on a socket; record with -f -yy -s 65536, and trace reads and writes',
    );
  yield* [...last, ...reader.log.drain()];
}

/** What strace prints, with whatever options. */
export const strace: CaptureFormat = {
  name: 'strace',
  recognises: (head) => SOME_CALL.test(undecorated(headText(head))),
  read,
};
