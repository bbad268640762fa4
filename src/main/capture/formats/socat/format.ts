import type { Chunks } from '../../chunks.js';
import type { RecordStream } from '../../records.js';
import type { CaptureFormat } from '../format.js';
import { ImportLog } from '../import-log.js';
import { headText, textLines, undecorated } from '../text-lines.js';
import { HEADER, SocatBlocks } from './blocks.js';
import { SocatConnections } from './connections.js';

/** A line that `-d` logs: the time, perhaps the host, the program and its process id, and a letter for the level. */
const LOGGED = /\d{4}\/\d\d\/\d\d \d\d:\d\d:\d\d(?:\.\d+)? (?:\S+ )?[^\s[]+\[(\d+)(?:\.\d+)?\] [DINWEF] (.*)$/;
const FIRST_HEADER = new RegExp(`^[ \\t]*${HEADER.source}`, 'm');

async function* read(chunks: Chunks): RecordStream {
  const log = new ImportLog('socat');
  const connections = new SocatConnections(log);
  const blocks = new SocatBlocks((block) => connections.take(block));
  // A logged line can land in the middle of another process's line, which then goes on after it.
  let interrupted = '';
  for await (const { lines, unfinished, idle } of textLines(chunks)) {
    for (const line of lines.map(undecorated)) {
      const logged = line.includes('] ') ? LOGGED.exec(line) : null;
      const text = interrupted + (logged ? line.slice(0, logged.index) : line);
      interrupted = logged || unfinished ? text : '';
      if (logged) connections.logged(Number(logged[1]), logged[2]);
      else if (!unfinished) blocks.line(text);
    }
    yield* log.drain(idle);
  }
  blocks.finish(interrupted);
  if (/[<>] \d|^\s*[<>]/.test(interrupted)) log.warnOnce('the capture is cut short: its last line is not whole');
  yield* log.drain();
}

/** What `socat -x` and `socat -x -v` write to standard error. */
export const socat: CaptureFormat = {
  name: 'socat -x',
  recognises: (head) => FIRST_HEADER.test(undecorated(headText(head))),
  read,
};
