import type { Finding } from '../../../common/words.js';
import { Column } from '../../capture/column.js';
import { clipped } from '../naming.js';

/** Sentences that arrive ready-made are kept up to here. The rest are worded when they are read. */
const MAX_SENTENCES = 50_000;
const LONGEST_SENTENCE = 600;

/** A kind of finding, which words each of its findings on demand from the few numbers that are stored. */
export interface FindingKind {
  readonly code: string;
  readonly severity: Finding['severity'];
  explain(n: number, detail: number): string;
}

/** Holds findings in columns, about 20 bytes each, numbered from 1 as they are found. One message has a code once. */
export class FindingStore {
  /** How many findings stand, and how many of those are errors. */
  count: number = 0;
  errors: number = 0;
  /** The highest entry, withdrawn ones included. */
  lastEntry: number = 0;
  /** Grows whenever a finding is added or withdrawn. */
  revision: number = 0;
  private readonly kinds: (FindingKind | undefined)[] = [undefined];
  private readonly reportedKinds: Map<string, FindingKind> = new Map();
  private readonly sentences: string[] = [];
  private readonly kindIds: Column = new Column();
  private readonly messages: Column = new Column();
  /** Set only for a finding without a message. */
  private readonly conns: Column = new Column();
  private readonly details: Column = new Column();
  /** By message: its first entry. By entry: that message's next one. */
  private readonly firsts: Column = new Column();
  private readonly nexts: Column = new Column();

  constructor(private readonly connOf: (n: number) => number) {}

  /** Adds a finding on message `n`, or with `n` 0 on the connection `conn`. */
  add(kind: FindingKind, n: number, detail: number = 0, conn: number = 0): void {
    const earlier = this.entriesOf(n);
    if (earlier.some((entry) => this.kindOf(entry)?.code === kind.code)) return;
    const entry = ++this.lastEntry;
    if (!this.kinds.includes(kind)) this.kinds.push(kind);
    this.kindIds.set(entry, this.kinds.indexOf(kind));
    this.messages.set(entry, n);
    this.details.set(entry, detail);
    if (n === 0) this.conns.set(entry, conn);
    else if (earlier.length === 0) this.firsts.set(n, entry);
    else this.nexts.set(earlier[earlier.length - 1], entry);
    this.count++;
    if (kind.severity === 'error') this.errors++;
    this.revision++;
  }

  /** Adds a finding that comes with its own sentence. */
  report({ code, severity, n = 0, conn, text }: Finding): void {
    const key = `${severity} ${code}`;
    const kind = this.reportedKinds.get(key) ?? {
      code,
      severity,
      explain: (_: number, index: number): string =>
        this.sentences[index] ?? `One more ${code}: there are too many findings to keep the details of each.`,
    };
    this.reportedKinds.set(key, kind);
    const { count, sentences } = this;
    this.add(kind, n, sentences.length, conn);
    if (this.count > count && sentences.length < MAX_SENTENCES) sentences.push(clipped(text, LONGEST_SENTENCE));
  }

  /** Takes back a finding that later traffic has disproved. */
  withdraw(kind: FindingKind, n: number): void {
    const entry = this.entriesOf(n).find((candidate) => this.kindOf(candidate) === kind);
    if (entry === undefined) return;
    this.kindIds.set(entry, 0);
    this.count--;
    if (kind.severity === 'error') this.errors--;
    this.revision++;
  }

  /** The entries that stand on a message. */
  entriesOf(n: number): number[] {
    const entries: number[] = [];
    for (let entry = this.firsts.get(n); entry !== 0; entry = this.nexts.get(entry)) {
      if (this.kindIds.get(entry) !== 0) entries.push(entry);
    }
    return entries;
  }

  /** Undefined once withdrawn. */
  kindOf(entry: number): FindingKind | undefined {
    return this.kinds[this.kindIds.get(entry)];
  }

  /** 0 for a finding that concerns only a connection. */
  messageOf(entry: number): number {
    return this.messages.get(entry);
  }

  /** An entry that stands, in words. */
  finding(entry: number): Finding {
    const { code, severity, explain } = this.kindOf(entry) as FindingKind;
    const n = this.messages.get(entry);
    const text = explain(n, this.details.get(entry));
    return n === 0
      ? { code, severity, conn: this.conns.get(entry), text }
      : { code, severity, n, conn: this.connOf(n), text };
  }
}
