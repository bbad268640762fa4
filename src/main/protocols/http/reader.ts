import type { Side } from '../../../common/words.js';
import { overLimit } from '../../codec/size-limit.js';
import { BodyWalk } from './body-walk.js';
import { type Context, type Division, MAX_COUNT } from './context.js';
import { Divider } from './division.js';
import { afterEmptyLine, CR, type Framing, framingOf, isChunked, LF, lengthIn, MAX_HEAD, START_LINE } from './head.js';
import { Unread } from './unread.js';

/** A message's head. */
export interface Head {
  /** The groups of `START_LINE`. */
  readonly line: RegExpExecArray;
  readonly framing: Framing;
  readonly length: number;
}

/** What follows a head: `none`, a body as its headers say, or a stream. `wait` puts the question off. */
export type Sequel = 'wait' | 'none' | 'body' | 'unsure' | Division;

/** Told of what one direction holds. */
export interface ReaderListener {
  /** Whether the next bytes are to be read as HTTP now. */
  reads(): boolean;
  sequel(head: Head): Sequel;
  message(head: Head, bytes: Buffer, context: Context, more: boolean): void;
  /** A message that cannot be read or, with no head, bytes in which none begins. */
  malformed(head: Head | undefined, bytes: Buffer, size: number, problem: string): void;
  skip(count: number): void;
}

/** The start line at the end of a line that began with something else, such as the rest of a body. */
const LATE_START: Readonly<Record<Side, RegExp>> = {
  client: /(?:GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS) \/[^\0- ]{0,8192} HTTP\/1\.\d\r?\n$/,
  server: /HTTP\/1\.\d [1-9]\d\d(?: [^\r\n]{0,200})?\r?\n$/,
};
const WHOLE: Context = { part: 'whole' };
const HEAD: Context = { part: 'head' };
const USUAL_HEAD = 4096;
const KEPT_OF_OVERSIZED = 16 * 1024;

/** Finds the HTTP messages of one direction. */
export class Reader {
  readonly unread: Unread = new Unread();
  /** The message whose body is being read. */
  head: Head | undefined;
  private walk: BodyWalk | undefined;
  /** How many of the first unread bytes begin no message, and how far the search for a head has come. */
  private stray: number = 0;
  private searched: number = 0;
  private started: boolean = false;
  private divider: Divider | undefined;
  private streams: boolean = false;
  /** What was left of a chunk when the current part began, and whether that part ends with its chunk. */
  private partLeft: number = 0;
  private partIsWhole: boolean = false;
  /** Of a message past the size limit: its first bytes, and how many have been let go. */
  private oversized: { first: Buffer; size: number } | undefined;

  constructor(
    private readonly side: Side,
    private readonly limit: number,
    private readonly listener: ReaderListener,
  ) {}

  /** Whether a head has come, and nothing of its body. */
  get awaitsBody(): boolean {
    return this.walk !== undefined && !this.oversized && this.unread.bytes.length === this.head?.length;
  }

  /** Hands over all that the unread bytes complete. */
  read(): void {
    for (let going = true; going; ) {
      if (this.walk) going = this.readBody(this.walk);
      else if (this.head) going = this.beginBody(this.head);
      else going = this.unread.bytes.length > 0 && this.listener.reads() && this.readHead();
    }
  }

  /** Reports the whole lines that began no message. */
  settle(): void {
    if (this.stray === 0) return;
    const bytes = this.unread.take(this.stray);
    const line =
      this.side === 'client' ? 'a request line, such as GET / HTTP/1.1' : 'a status line, such as HTTP/1.1 200 OK';
    this.searched -= this.stray;
    this.stray = 0;
    this.listener.malformed(undefined, bytes, bytes.length, `these bytes do not begin with ${line}`);
  }

  /**
   * The sender has closed. That ends a body of no stated length, and cuts any other short. `abandoned` means that only
   * the recording has stopped.
   */
  end(abandoned: boolean): void {
    this.settle();
    const { walk, head } = this;
    if (!walk || !head || (abandoned && (this.streams || Number.isFinite(walk.left)))) return;
    const count = this.unread.bytes.length;
    if (walk.left === Number.POSITIVE_INFINITY) this.finish(count);
    // Most streams are ended by hanging up.
    else if (count > 0 || this.oversized) {
      const short = walk.chunked ? 'before the last chunk' : `with ${walk.left} of the body's bytes still to come`;
      this.finish(count, `the ${this.side} closed the connection ${short}`);
    }
  }

  /** Ends the message with its head. */
  forgoBody(): void {
    this.finish(this.unread.bytes.length);
  }

  /** Bytes were lost. Returns how many of the next ones end the current message, if that can be known. */
  gap(missing: number | undefined): number | 'lost' {
    const { walk } = this;
    if (!walk || walk.chunked || missing === undefined || missing > walk.left) return 'lost';
    const rest = walk.left - missing;
    this.unread.take(this.unread.bytes.length);
    this.reset();
    return Number.isFinite(rest) ? rest : 'lost';
  }

  private readHead(): boolean {
    const { bytes } = this.unread;
    if (!this.started) return (this.searched === 0 && this.readWholeHead(bytes)) || this.findStart(bytes);
    const length = afterEmptyLine(bytes, Math.max(0, this.searched - 3));
    this.searched = bytes.length;
    if (length < 0 && bytes.length <= MAX_HEAD) return false;
    const text = bytes.toString('latin1', 0, length < 0 ? MAX_HEAD : length);
    const line = START_LINE[this.side].exec(text) as RegExpExecArray;
    this.head = { line, framing: framingOf(text), length: text.length };
    if (length < 0 || length > MAX_HEAD) this.finish(text.length, 'the head is longer than 1 MiB');
    return true;
  }

  /** Nearly every head comes in one piece, where it is expected. Its text is then made and matched only once. */
  private readWholeHead(bytes: Buffer): boolean {
    const length = afterEmptyLine(bytes, 0, USUAL_HEAD);
    const text = length < 0 ? '' : bytes.toString('latin1', 0, length);
    const line = START_LINE[this.side].exec(text);
    if (!line) return false;
    this.head = { line, framing: framingOf(text), length };
    return true;
  }

  private findStart(bytes: Buffer): boolean {
    const { stray, side } = this;
    if (stray === 0 && (bytes[0] === LF || (bytes[0] === CR && bytes[1] === LF))) {
      this.listener.skip(this.unread.take(bytes[0] === LF ? 1 : 2).length);
      this.searched = 0;
      return true;
    }
    const found = bytes.indexOf(LF, this.searched) + 1;
    const end = found > 0 && found - stray <= MAX_HEAD ? found : stray + MAX_HEAD;
    this.searched = Math.min(end, bytes.length);
    if (end > bytes.length) return false;
    const line = bytes.toString('latin1', stray, end);
    const start = START_LINE[side].test(line) ? 0 : line.includes('HTTP/1.') ? line.search(LATE_START[side]) : -1;
    this.started = start >= 0;
    this.stray = this.started ? stray + start : end;
    if (this.started || this.stray >= MAX_HEAD) this.settle();
    return true;
  }

  private beginBody(head: Head): boolean {
    const sequel = this.listener.sequel(head);
    if (sequel === 'wait') return false;
    const { 'transfer-encoding': coding, 'content-length': stated } = head.framing;
    const chunked = isChunked(coding);
    const unstated = this.side === 'server' ? Number.POSITIVE_INFINITY : coding === undefined ? 0 : Number.NaN;
    const left = chunked ? 0 : coding === undefined && stated !== undefined ? lengthIn(stated) : unstated;
    if (sequel === 'none') this.finish(head.length, undefined, HEAD);
    else if (Number.isNaN(left)) {
      const header = coding === undefined ? 'Content-Length is not one number' : 'Transfer-Encoding is not chunked';
      this.finish(head.length, `its ${header}, so where its body ends cannot be known`);
    } else {
      this.walk = new BodyWalk(head.length, chunked, left);
      if (sequel === 'body' || !(chunked || left === Number.POSITIVE_INFINITY)) return true;
      if (sequel === 'unsure') this.divider = new Divider('values');
      else this.beginStream(head, sequel, chunked);
    }
    return true;
  }

  private beginStream(head: Head, division: Division, chunked: boolean): void {
    this.walk = new BodyWalk(0, chunked, chunked ? 0 : Number.POSITIVE_INFINITY);
    this.divider = new Divider(division);
    this.streams = true;
    this.partLeft = 0;
    this.listener.message(head, this.unread.take(head.length), { part: 'head', division, chunked }, true);
  }

  private readBody(walk: BodyWalk): boolean {
    const { bytes } = this.unread;
    const step = walk.next(bytes);
    if (step === 'data') this.readContent(walk, bytes);
    else if (step === 'done') this.finish(walk.at);
    else if (step === 'boundary') {
      if (this.partIsWhole) this.endPart(walk);
    } else if (step !== 'wait') this.finish(walk.at, step.problem);
    else if (!this.streams && walk.trailers < 0) this.keepLimit(walk);
    return step !== 'wait';
  }

  private readContent(walk: BodyWalk, bytes: Buffer): void {
    const { divider, streams } = this;
    // A part that never ends is cut, with room left for what marks its chunks.
    const room = streams ? Math.max(1, Math.floor(Math.min(this.limit, MAX_COUNT) / 4) - walk.at) : bytes.length;
    const count = Math.min(walk.left, bytes.length - walk.at, room);
    const end = divider?.find(bytes, walk.at, walk.at + count) ?? -1;
    walk.advance(end < 0 ? count : end - walk.at);
    if (!streams) {
      if (divider && divider.values > 1) this.beginStream(this.head as Head, 'values', walk.chunked);
    } else if (end >= 0 || count === room) {
      if (walk.left === 0) this.partIsWhole = true;
      else this.endPart(walk);
    }
  }

  private partContext(part: 'part' | 'last'): Context {
    return { part, division: this.divider?.division, chunked: this.walk?.chunked, count: this.partLeft };
  }

  private endPart(walk: BodyWalk): void {
    const [bytes, context] = [this.unread.take(walk.at), this.partContext('part')];
    walk.at = 0;
    this.partLeft = walk.chunked ? walk.left : 0;
    this.partIsWhole = false;
    this.listener.message(this.head as Head, bytes, context, true);
  }

  /** Lets go of a message's bytes as soon as it is known to be past the limit. */
  private keepLimit(walk: BodyWalk): void {
    if (!this.oversized && walk.at + (Number.isFinite(walk.left) ? walk.left : 0) <= this.limit) return;
    const gone = this.unread.take(walk.at);
    this.oversized ??= { first: Buffer.from(gone.subarray(0, KEPT_OF_OVERSIZED)), size: 0 };
    this.oversized.size += gone.length;
    this.divider = undefined;
    walk.at = 0;
  }

  private finish(count: number, problem?: string, whole: Context = WHOLE): void {
    const { head, oversized, limit } = this;
    const context = this.streams ? this.partContext('last') : whole;
    const bytes = this.unread.take(count);
    const size = count + (oversized?.size ?? 0);
    this.reset();
    if (problem === undefined && size <= limit) this.listener.message(head as Head, bytes, context, false);
    else {
      const kept = oversized?.first ?? (size > limit ? bytes.subarray(0, KEPT_OF_OVERSIZED) : bytes);
      this.listener.malformed(head, kept, size, problem ?? overLimit(limit));
    }
  }

  private reset(): void {
    this.head = this.walk = this.divider = this.oversized = undefined;
    this.started = this.streams = this.partIsWhole = false;
    this.searched = 0;
  }
}
