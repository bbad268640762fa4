import type { Side } from '../../../common/words.js';
import { afterHeader } from '../../codec/json/after-header.js';
import { DetectingSplitter } from '../../codec/json/detecting-splitter.js';
import { STRAY_BYTES, STRAY_LINE } from '../../codec/json/header-splitter.js';
import { OPEN_RECORD, type Skim, skim, skimFirst, whyInvalid } from '../../codec/json/skim.js';
import { LF } from '../../codec/json/splitter.js';
import type { FrameForm } from '../../codec/message.js';
import type { FrameSink, StoredFrame } from '../../codec/protocol.js';
import { NO_LINE_END, quirksOf, SPACE_BEFORE } from './frame-form.js';
import { escapeCodesIn, looksLikeJson, markAt, strayProblem } from './unreadable.js';

/** Takes what a `StreamReader` finds. */
export interface StreamSink {
  /** A message that is valid JSON. One that is `mended` is so only to a lenient reader. */
  json(bytes: Buffer, found: Skim, context: number, mended: boolean): void;
  malformed(n: number): void;
}

/** The most by which a Content-Length is looked past for the end of its message. */
const MAX_SHORTFALL = 1 << 20;

/**
 * Reads one direction of a JSON-RPC connection, and remembers how it was framed. A frame's `context` is 0 unless that
 * depends on the bytes around it: with headers it is 1 after white space, and otherwise it numbers those with no line end.
 */
export class StreamReader {
  readonly splitter: DetectingSplitter;
  private unended: number = 0;
  /** Those of them whose line end came in a later read. */
  private readonly endedLater: Set<number> = new Set();
  private last: 'nothing' | 'unended' | 'space' | 'other' = 'nothing';

  /** With `mends`, a message is still read if it has a byte-order mark or a wrong length. */
  constructor(
    private readonly from: Side,
    private readonly frames: FrameSink,
    private readonly sink: StreamSink,
    limit: number,
    private readonly mends: boolean,
  ) {
    this.splitter = new DetectingSplitter(
      {
        message: (bytes, bodyStart) => {
          const found = skim(bytes, bodyStart);
          if (found.valid) this.json(bytes, found, false);
          else if (!this.mends || !this.mend(bytes, bodyStart)) this.invalid(bytes, bodyStart, found);
        },
        broken: (bytes, size, problem) =>
          this.malformed(
            bytes,
            size,
            problem === STRAY_LINE || problem === STRAY_BYTES ? strayProblem(bytes) : problem,
          ),
        skip: (count) => {
          if (this.last === 'unended') this.endedLater.add(this.unended);
          if (this.last !== 'other') this.last = 'space';
          frames.skip(from, count);
        },
      },
      limit,
      from === 'server',
    );
  }

  /** The stream ended, perhaps after a whole message whose length promised more. */
  end(): void {
    const { splitter } = this;
    splitter.end();
    const bytes = splitter.unfinished;
    const bodyStart = this.mends && splitter.headers ? afterHeader(bytes) : 0;
    const found = bodyStart > 0 ? skim(bytes, bodyStart) : undefined;
    if (!found?.valid || bytes[found.start] !== OPEN_RECORD) return;
    splitter.gap(undefined);
    this.json(bytes, found, true);
  }

  /** How one of its frames was marked off. `other` is the opposite direction. */
  formOf({ bytes, context }: StoredFrame, other: StreamReader): FrameForm {
    const headers = this.splitter.headers === true;
    // A stream that has headers may have begun with lines.
    const headed = headers && bytes[markAt(bytes, 0)] !== OPEN_RECORD;
    const quirks = quirksOf(bytes, headed);
    const lateEnding = !headed && this.endedLater.has(context) ? Buffer.of(LF) : undefined;
    if (context !== 0 && !lateEnding) quirks.push(headed ? SPACE_BEFORE : NO_LINE_END);
    const mismatched = this.from === 'server' && other.splitter.headers === !headed;
    return { kind: headed ? 'headers' : 'lines', quirks, mismatched, lateEnding };
  }

  private json(bytes: Buffer, found: Skim, mended: boolean): void {
    const { headers } = this.splitter;
    const unended = !headers && bytes[bytes.length - 1] !== LF;
    const context = unended ? ++this.unended : Number(headers === true && this.last === 'space');
    this.last = unended ? 'unended' : 'nothing';
    this.sink.json(bytes, found, context, mended);
  }

  private malformed(bytes: Buffer, size: number, problem: string): void {
    this.last = 'other';
    const { from } = this;
    this.sink.malformed(
      this.frames.frame({ from, kind: 'malformed', name: '', bytes, size, problem, answerable: true }),
    );
  }

  private invalid(bytes: Buffer, bodyStart: number, found: Skim): void {
    const meant = bodyStart > 0 || looksLikeJson(bytes);
    this.malformed(bytes, bytes.length, meant ? whyInvalid(bytes, found) : strayProblem(bytes));
  }

  /** Finds the message in bytes that are not JSON as they stand. */
  private mend(bytes: Buffer, bodyStart: number): boolean {
    const codes = escapeCodesIn(bytes);
    const start = bodyStart + (codes || markAt(bytes, bodyStart));
    if (codes > 0) {
      const rest = bytes.subarray(codes);
      const found = skim(rest);
      if (!found.valid || rest[found.start] !== OPEN_RECORD) return false;
      this.malformed(bytes.subarray(0, codes), codes, strayProblem(bytes.subarray(0, codes)));
      this.json(rest, found, false);
      return true;
    }
    const marked = start > bodyStart ? skim(bytes, start) : undefined;
    if (marked?.valid && bytes[marked.start] === OPEN_RECORD) {
      this.json(bytes, marked, true);
      return true;
    }
    return bodyStart > 0 && this.mendLength(bytes, start);
  }

  private mendLength(bytes: Buffer, start: number): boolean {
    let whole = bytes;
    let found = skimFirst(bytes, start);
    if (found.valid) {
      // Only the start of the next header shows that the length is too long, rather than the JSON at fault.
      const rest = bytes.toString('latin1', found.end, found.end + 15).toLowerCase();
      if (!'content-length:'.startsWith(rest) && !rest.startsWith('content-type:')) return false;
    } else {
      const { following } = this.splitter;
      const next = following.indexOf('Content-Length:');
      whole = Buffer.concat([bytes, following.subarray(0, next < 0 ? MAX_SHORTFALL : next)]);
      found = skimFirst(whole, start);
    }
    if (!found.valid || whole[found.start] !== OPEN_RECORD) return false;
    this.splitter.moveEnd(bytes, found.end);
    this.json(whole.subarray(0, found.end), found, true);
    return true;
  }
}
