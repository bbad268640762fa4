import type { Side } from '../../../../common/words.js';
import { InspectorError } from '../../../platform/failure.js';

/** What socat prints above each transfer. */
export const HEADER: RegExp =
  /([<>]) (\d{4})\/(\d\d)\/(\d\d) (\d\d):(\d\d):(\d\d)(?:\.(\d{1,9}))? +length=(\d{1,10}) from=(\d{1,15}) to=\d+/;

// With -v a text column follows the bytes, after two spaces or more.
const ROW = /^\s*([\da-f]{2}(?: [\da-f]{2})*?)(?:( {2}.*)|\s*)$/i;
const MAX_ROW = 200;

const CUT = "socat's output is cut short there";
const TANGLED =
  'forked socat processes wrote to the log at the same moment; record one connection at a time, or use sutra tap';

/** By character code: a hex digit's value, or -1. */
const DIGITS: Int8Array = Int8Array.from({ length: 128 }, (_, code) =>
  '0123456789abcdef'.indexOf(String.fromCharCode(code).toLowerCase()),
);

/** The bytes of `01 ff 2a`; undefined for any other text. A pattern and `replaceAll` took half of an import's time. */
function spacedHex(text: string): Buffer | undefined {
  if (text.length % 3 !== 2) return undefined;
  const bytes = Buffer.allocUnsafe((text.length + 1) / 3);
  for (let index = 0, at = 0; at < text.length; index++, at += 3) {
    const byte = ((DIGITS[text.charCodeAt(at)] ?? -1) << 4) | (DIGITS[text.charCodeAt(at + 1)] ?? -1);
    if (byte < 0 || (at > 0 && text[at - 1] !== ' ')) return undefined;
    bytes[index] = byte;
  }
  return bytes;
}

/** One transfer. `bytes` are those that can be trusted, and `problem` says why any others cannot. */
export interface SocatBlock {
  from: Side;
  /** Microseconds since 1970, reading socat's local time as ours. */
  micros: number;
  offset: number;
  length: number;
  bytes: Buffer;
  problem?: string;
}

/**
 * Finds the transfers in socat's output. Forked processes write each byte by itself and with no lock, so when their
 * blocks overlap nothing says whose a byte is; such blocks are handed over empty.
 */
export class SocatBlocks {
  private block: SocatBlock | undefined;
  private parts: Buffer[] = [];
  private size: number = 0;
  /** Blocks whose closing line end, or `--`, has not been seen, and the bytes that they still owe. */
  private unended: number = 0;
  private owed: number = 0;
  private tangled: boolean = false;
  private noisy: boolean = false;
  private rows: boolean = false;
  private sawHex: boolean = false;
  private sawText: boolean = false;
  private nanoseconds: boolean = false;

  constructor(private readonly found: (block: SocatBlock) => void) {}

  line(line: string): void {
    const header = line.includes('length=') ? HEADER.exec(line) : null;
    if (!header) {
      this.content(line);
      if (this.rows ? line.trimEnd().endsWith('--') && !ROW.test(line.slice(0, MAX_ROW)) : this.sawHex) this.ended();
      return;
    }
    this.content(line.slice(0, header.index));
    if (!this.block || this.size > 0 || this.noisy) this.refuseText();
    const tangled = this.unended > 0 && (this.owed > 0 || (this.rows && this.tangled));
    this.tangled ||= tangled;
    this.giveUp();
    const length = Number(header[9]);
    const from = header[1] === '>' ? 'client' : 'server';
    this.block = { from, micros: this.timeOf(header), offset: Number(header[10]), length, bytes: Buffer.alloc(0) };
    this.owed = (tangled ? this.owed : 0) + length;
    this.unended++;
    this.tangled = tangled;
  }

  /** Takes a last line that may end anywhere. */
  finish(rest: string = ''): void {
    this.content(rest.replace(/ [\da-f]$/i, ''));
    this.refuseText();
    this.giveUp();
  }

  private ended(): void {
    if (this.unended > 0) this.unended--;
  }

  private refuseText(): void {
    if (this.sawHex || !this.sawText) return;
    throw new InspectorError(
      'it was recorded with socat -v alone, which replaces bytes by dots, so they cannot be recovered; record again with -x',
    );
  }

  private content(text: string): void {
    if (text.trim() === '' || text.trim() === '--') return;
    const row = text.length < MAX_ROW ? ROW.exec(text) : null;
    const bytes = spacedHex(row ? row[1] : text.trim());
    if (!bytes) {
      this.sawText ||= this.block !== undefined;
      this.noisy = this.block !== undefined;
      return;
    }
    this.rows ||= Boolean(row?.[2]?.trim());
    this.owed -= bytes.length;
    if (!this.block) return;
    this.size += bytes.length;
    this.sawHex ||= text.startsWith(' ') || this.size === this.block.length;
    if (this.tangled || this.size > this.block.length) return;
    this.parts.push(bytes);
    if (this.size === this.block.length) this.handOver(Buffer.concat(this.parts));
  }

  private giveUp(): void {
    if (!this.block) return;
    const muddled = this.tangled || this.noisy || this.size > this.block.length;
    this.handOver(Buffer.concat(muddled ? [] : this.parts), muddled ? TANGLED : CUT);
  }

  private handOver(bytes: Buffer, problem?: string): void {
    const block = { ...(this.block as SocatBlock), bytes, problem };
    this.block = undefined;
    this.parts = [];
    this.size = 0;
    this.noisy = false;
    this.found(block);
  }

  private timeOf(header: RegExpExecArray): number {
    const [year, month, day, hour, minute, second] = header.slice(2, 8).map(Number);
    const digits = header[8] ?? '0';
    // socat 1.7.4 pads its microseconds to nine digits. Only a larger count can be nanoseconds.
    this.nanoseconds ||= digits.length === 9 && Number(digits) >= 1e6;
    const fraction =
      digits.length === 9 && !this.nanoseconds ? Number(digits) : Math.round(Number(`0.${digits}`) * 1e6);
    return new Date(year, month - 1, day, hour, minute, second).getTime() * 1000 + fraction;
  }
}
