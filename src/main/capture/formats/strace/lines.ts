import { undecorated } from '../text-lines.js';
import { type Lifted, lift } from './quoting.js';

/** The start of a line: perhaps a process id, a time, the time since the last line, a call's number and its address. */
export const PREFIX: RegExp =
  /^[ \t]*(?:\[pid +(\d+)(?:<([^>\n]*)>)?\] +|(\d{1,8})(?:<([^>\n]*)>)?[ \t]+)?(?:(\d\d):(\d\d):(\d\d)(\.\d+)? +|(\d+)(\.\d+)? +)?(?:\(\+ *[\d.]+\) +)?(?:\[[ \da-f?]+\] +){0,2}/;

const CALL = /^(?:([a-z_]\w*)\(|<\.\.\. (\w+) resumed> ?|(\+\+\+ (?:exited|killed)))/;
/** A call on a line that begins with some other program's output. */
const BURIED_CALL =
  /(?:\[pid +\d+\] +)?(?:\d[\d:.]{7,24} )?(?:(?:send|recv)(?:to|from|msg)|readv?|writev?|accept4?|connect|close)\(\d+[,<)]/;
const ASIDE = /\S*strace: Process \d+ (?:at|de)tached.*$/;
const UNFINISHED = / ?<(?:unfinished|detached) \.\.\.>$/;
const RESULT = /^(?:(-?\d+|0x[\da-f]+|\?)(<.*?>)?)(?: (E[A-Z\d_]+))?(?: |$)/;
const DUMP_ROW = /^\s*\| [\da-f]{5,} {2}((?:[\da-f]{2} {1,2}){1,16})/;
const DAY_SECONDS = 86_400;
/** 2001: a time before this counts from the line above, as `-r` prints it. */
const EPOCH_SECONDS = 1e9;

/** A system call, or as much as there is of one that has not returned. */
export interface Call extends Lifted {
  /** 0 when the line names none. */
  pid: number;
  program: string | undefined;
  t: number;
  name: string;
  /** Undefined while it has not returned, and when its result is unknown. */
  result?: number;
  /** The result as printed, which with `-y` describes a new descriptor. */
  resultText: string;
  error?: string;
}

export interface LineListener {
  /** Told once, before anything else, of the wall clock at `t` = 0 when the trace gives it. */
  start(epochMs: number): void;
  /** A call was entered, and returns on a later line. */
  entered(call: Call): void;
  /** `entry` is what `entered` was given. */
  returned(call: Call, entry: Call | undefined): void;
  /** A row of `-e read=` or `-e write=` for the last call. */
  dumped(bytes: Buffer): void;
  exited(pid: number, t: number): void;
}

/** Turns strace's lines into calls, whatever options shaped them. */
export class StraceLines {
  private readonly unfinished: Map<number, { call: Call; text: string }> = new Map();
  /** The start of a line that one of strace's own messages broke in two. */
  private broken: string = '';
  private origin: [seconds: number, fraction: number] | undefined;
  private t: number = 0;
  private days: number = 0;

  constructor(private readonly listener: LineListener) {}

  line(raw: string): void {
    let line = this.broken + undecorated(raw).trimEnd();
    this.broken = '';
    if (line.endsWith('tached') || line.endsWith('threads')) {
      const aside = line.lastIndexOf('strace: Process ');
      if (aside >= 0 && ASIDE.test(line.slice(aside))) {
        this.broken = line.slice(0, aside).replace(/(?:\/[\w.-]+)*\/$/, '');
        return;
      }
    }
    let prefix = PREFIX.exec(line) as RegExpExecArray;
    let opening = CALL.exec(line.slice(prefix[0].length));
    if (!opening) {
      const row = DUMP_ROW.exec(line);
      if (row) this.listener.dumped(Buffer.from(row[1].replaceAll(' ', ''), 'hex'));
      const buried = row ? -1 : line.slice(0, 4096).search(BURIED_CALL);
      if (buried <= 0) return;
      line = line.slice(buried);
      prefix = PREFIX.exec(line) as RegExpExecArray;
      opening = CALL.exec(line.slice(prefix[0].length));
      if (!opening) return;
    }
    this.clock(prefix);
    const pid = Number(prefix[1] ?? prefix[3] ?? 0);
    const text = line.slice(prefix[0].length + opening[0].length);
    if (opening[3]) this.listener.exited(pid, this.t);
    else this.call(pid, prefix[2] ?? prefix[4], opening[1] ?? opening[2], text, opening[2] !== undefined);
  }

  private call(pid: number, program: string | undefined, name: string, rest: string, resumed: boolean): void {
    const entry = resumed ? this.resume(pid, name) : undefined;
    const whole = (entry?.text ?? '') + rest;
    const pending = whole.endsWith('...>') && UNFINISHED.test(whole.slice(-20));
    const text = pending ? whole.slice(0, -20) + whole.slice(-20).replace(UNFINISHED, '') : whole;
    const { syntax, strings } = lift(text);
    const call: Call = { pid, program, t: this.t, name, syntax, strings, resultText: '' };
    if (pending) {
      this.unfinished.set(pid, { call, text });
      this.listener.entered(call);
      return;
    }
    const equals = syntax.lastIndexOf(' = ');
    const result = equals < 0 ? null : RESULT.exec(syntax.slice(equals + 3));
    if (result) {
      call.syntax = syntax.slice(0, equals);
      call.resultText = syntax.slice(equals + 3);
      call.result = result[1] === '?' ? undefined : Number(result[1]);
      call.error = result[3];
    }
    this.listener.returned(call, entry?.call);
  }

  /** On a terminal strace names processes only while there are several, so a call can begin unnamed and end named. */
  private resume(pid: number, name: string): { call: Call; text: string } | undefined {
    const owner = this.unfinished.has(pid) ? pid : pid > 0 ? 0 : [...this.unfinished.keys()].at(-1);
    const entry = this.unfinished.get(owner ?? 0);
    if (entry?.call.name !== name) return undefined;
    this.unfinished.delete(owner ?? 0);
    return entry;
  }

  private clock([, , , , , hour, minute, second, dayFraction, count, countFraction]: RegExpExecArray): void {
    if (hour === undefined && count === undefined) return;
    const fraction = Number(dayFraction ?? countFraction ?? 0);
    let seconds = Number(count ?? Number(hour) * 3600 + Number(minute) * 60 + Number(second));
    const micros = (whole: number, part: number): number => Math.round((whole + part) * 1e6);
    if (count !== undefined && seconds < EPOCH_SECONDS) {
      this.t = (Math.round(this.t * 1000) + micros(seconds, fraction)) / 1000;
      return;
    }
    if (!this.origin && count !== undefined) this.listener.start(seconds * 1000 + fraction * 1000);
    this.origin ??= [seconds, fraction];
    seconds += this.days * DAY_SECONDS - this.origin[0];
    if (count === undefined && seconds < this.t / 1000 - DAY_SECONDS / 2) {
      this.days++;
      seconds += DAY_SECONDS;
    }
    this.t = micros(seconds, fraction - this.origin[1]) / 1000;
  }
}
