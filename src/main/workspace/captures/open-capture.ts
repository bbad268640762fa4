import { basename } from 'node:path';
import type { Timeline } from '../../../common/calls/rows.js';
import type { CaptureState, Renumbering } from '../../../common/calls/session.js';
import type { Notice } from '../../../common/words.js';
import type { Anchor } from '../../capture/anchor.js';
import { Capture } from '../../capture/capture.js';
import type { AnchoredNote, Note } from '../../capture/notes.js';
import type { ReadOptions } from '../../capture/readings.js';
import type { Message } from '../../codec/message.js';
import { maskText } from '../../codec/value/secrets.js';
import type { FilterField } from '../../filter/fields.js';
import { causeOf, InspectorError } from '../../platform/failure.js';
import { watchProtocol } from '../../protocols/reference.js';
import { Lists } from '../rows/lists.js';
import { quickFiltersIn } from '../rows/quick-filters.js';
import { Rows } from '../rows/rows.js';
import { Flood } from './flood.js';
import { notesAfter, renumberingOf } from './renumbering.js';

/** With no filter, fewer messages than this are listed before a progress bar could be read. */
const MANY = 200_000;

/** What an open capture needs of the workspace. */
export interface Surroundings {
  changed(): void;
  notify(notice: Notice): void;
  /** The filter fields that features add. */
  fields(open: OpenCapture): FilterField[];
  /** Throws if the filter has a mistake. */
  compile(text: string, open: OpenCapture): (message: Message) => boolean;
}

export interface Origin {
  id: number;
  path: string;
  /** Sources record into it. */
  live: boolean;
  /** Its file is the app's own, and goes when it is closed. */
  temporary: boolean;
  /** Its file may still grow. */
  follow: boolean;
}

/** A capture as the window has it: how it is decoded, which of its messages are shown, and the notes on them. */
export class OpenCapture {
  /** Replaced when it is decoded anew, so key anything derived from messages by this object. */
  capture!: Capture;
  /** The messages that pass the filter, lie in the chosen span of time and have not been cleared. */
  rows!: Rows;
  readonly lists: Lists;
  options: ReadOptions = {};
  filter: string = '';
  /** The file that all of it was last saved to. */
  savedAs: string | undefined;
  /** Notes changed since it was opened. They outlast a new decoding. */
  readonly edits: Map<Anchor, AnchoredNote> = new Map();
  private readonly flood: Flood;
  private all!: Rows;
  private range: [number, number] | undefined;
  /** The last message that each clearing hid, the latest one last. */
  private clearings: number[] = [];
  private pausedAt: number | undefined;
  /** Counts its decodings. */
  reading: number = 0;
  private renumbering: Renumbering | undefined;
  private decoding: Promise<unknown> = Promise.resolve();
  private refreshing: Promise<void> | undefined;
  private revision: number = 0;
  private ended: boolean = false;
  private closed: boolean = false;
  private unwatch: (() => void) | undefined;
  private saved: { count: number; notes: boolean; schemas?: ReadOptions['sourceSchemas'] } = { count: 0, notes: true };

  static async open(origin: Origin, around: Surroundings, options: ReadOptions = {}): Promise<OpenCapture> {
    const open = new OpenCapture(origin, around);
    await open.decodeAs(options);
    return open;
  }

  private constructor(
    readonly origin: Origin,
    private readonly around: Surroundings,
  ) {
    this.flood = new Flood(origin.path);
    this.lists = new Lists(this, { ...around, fields: () => around.fields(this) });
  }

  get name(): string {
    const { live, temporary, path } = this.origin;
    return live ? 'Live capture' : temporary ? 'Recovered capture' : basename(path);
  }

  /** Traffic is arriving far faster than it can be read. */
  get flooded(): boolean {
    return this.origin.follow && this.flood.rising;
  }

  get growing(): boolean {
    return this.origin.follow && !this.ended;
  }

  /** Some messages may be missing from the rows. */
  get narrowed(): boolean {
    return this.rows !== this.all || this.all.after > 0;
  }

  get unsaved(): boolean {
    const ownSchemas = this.options.sourceSchemas !== undefined && this.options.sourceSchemas !== this.saved.schemas;
    return ownSchemas || !this.saved.notes || (this.origin.temporary && this.capture.count > this.saved.count);
  }

  /** Message `n`, or an error that the user can read. */
  message(n: number): Message {
    if (n < 1 || n > this.capture.count) throw new InspectorError(`${this.name} has no message ${n}`);
    return this.capture.message(n);
  }

  /** Reads the file again with other options. If that cannot begin, all stays as it was. */
  decodeAs(options: ReadOptions): Promise<void> {
    return this.inTurn(() => this.read(options));
  }

  /** Goes on in the file that has replaced the one that is followed, if any has, as when older traffic was dropped. */
  refresh(): Promise<void> {
    this.refreshing ??= this.outdated
      ? this.inTurn(() => this.read(this.options)).finally(() => {
          this.refreshing = undefined;
        })
      : undefined;
    return this.refreshing ?? Promise.resolve();
  }

  /** Throws, changing nothing, if the filter has a mistake. */
  setFilter(text: string): void {
    if (text.trim() !== '') this.around.compile(text, this);
    this.filter = text;
    this.refilter();
  }

  narrow(range: [number, number] | undefined): void {
    this.range = range;
    this.refilter();
  }

  /** Hides the messages that there are by now. They stay in the file. */
  clear(): void {
    if (this.capture.count <= this.all.after) return;
    this.clearings.push(this.capture.count);
    this.listAfresh();
  }

  /** Undoes the latest clearing. */
  unclear(): void {
    if (this.clearings.pop() !== undefined) this.listAfresh();
  }

  pause(paused: boolean): void {
    this.pausedAt = paused ? this.capture.count : undefined;
    this.catchUp();
  }

  /** Applies the filter afresh, for when what one of its fields says has changed. */
  refilter(): void {
    const { capture, range } = this;
    const matches = this.filter.trim() === '' ? undefined : this.around.compile(this.filter, this);
    const passes = (n: number): boolean =>
      (!range || (capture.index.timeOf(n) >= range[0] && capture.index.timeOf(n) <= range[1])) &&
      (!matches || matches(capture.message(n)));
    if (this.rows !== this.all) this.rows?.abandon();
    this.rows = matches || range ? new Rows(capture, this.all.after, passes, () => this.rowsGrew()) : this.all;
    this.lists.reset();
    this.redraw();
    this.catchUp();
  }

  /** Makes the window fetch its rows again, for when their marks have changed. */
  redraw(): void {
    this.revision++;
    this.around.changed();
  }

  /** The rows, once every message that is indexed by now (or just those up to `last`) has been tested. */
  async settledRows(last: number = this.last): Promise<Rows> {
    for (;;) {
      const { rows } = this;
      await rows.reach(Math.min(last, this.last));
      if (rows === this.rows) return rows;
    }
  }

  noteOn(n: number): Note | undefined {
    return this.capture.notes.on(n);
  }

  /** Returns the records that say so. */
  annotate(n: number, note: Note): AnchoredNote[] {
    const changes = this.capture.notes.changesFor(n, note);
    this.edit(changes);
    return changes;
  }

  edit(changes: AnchoredNote[]): void {
    for (const record of changes) this.edits.set(record.bytes, record);
    this.capture.notes.edit(changes);
    this.saved.notes = false;
    if (/\b(note|marked)\b/i.test(this.filter)) this.refilter();
    else this.redraw();
  }

  /** Records that a file of the user's holds the first `count` messages and all notes. */
  markSaved(count: number): void {
    this.saved = { count, notes: true, schemas: this.options.sourceSchemas };
    this.around.changed();
  }

  timeline(): Timeline {
    const { all, rows } = this;
    const bucketMs = Math.max(all.times.bucketMs, rows.times.bucketMs);
    const [everything, shown, errors] = [all.times, rows.times, rows.errorTimes].map((times) => times.at(bucketMs));
    return { startMs: all.startMs, bucketMs, all: everything, shown, errors };
  }

  state(): CaptureState {
    const { capture, rows, last, options } = this;
    const { read } = capture.progress;
    const size = Math.max(capture.progress.size, this.flood.size);
    const { id, path, live, temporary } = this.origin;
    const sources = [...capture.outline.sources.values()];
    return {
      id,
      name: this.name,
      path,
      live,
      temporary,
      growing: this.growing,
      unsaved: this.unsaved,
      count: capture.count,
      shown: rows.count,
      ...this.lists.state(),
      cleared: rows.after,
      narrowed: this.narrowed,
      quickFilters: quickFiltersIn(this.filter),
      sources: [...new Set(sources.map(({ info }) => maskText(info.name)))].filter(Boolean),
      protocols: [...new Set(sources.flatMap(({ readings }) => [...readings.keys()]))],
      duration: capture.outline.duration,
      epochMs: capture.outline.epochMs,
      filter: this.filter,
      range: this.range,
      paused: this.pausedAt !== undefined,
      indexing: !this.ended && read < size ? read / size : undefined,
      filtering:
        last - rows.scanned > (rows === this.all ? MANY : 0)
          ? (rows.scanned - rows.after) / (last - rows.after)
          : undefined,
      reading: this.reading,
      renumbering: this.renumbering,
      revision: this.revision,
      protocol: options.protocol,
      schema: options.schema?.name,
      warnings: capture.outline.notices.filter(({ level }) => level !== 'info').length,
    };
  }

  close(): Promise<void> {
    this.closed = true;
    this.unwatch?.();
    this.all.abandon();
    this.rows.abandon();
    this.lists.reset();
    return this.capture.close();
  }

  private get last(): number {
    return Math.min(this.capture.count, this.pausedAt ?? Number.POSITIVE_INFINITY);
  }

  private get outdated(): boolean {
    return this.origin.follow && !this.closed && this.capture?.replaced === true;
  }

  private inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.decoding.then(work);
    this.decoding = done.catch(() => undefined);
    return done;
  }

  private async read(options: ReadOptions): Promise<void> {
    const { path, follow } = this.origin;
    const capture = await Capture.open(path, {
      ...options,
      follow,
      onChange: () => {
        this.catchUp();
        this.refresh().catch((error) => this.around.notify({ level: 'error', text: causeOf(error) }));
      },
      onNotesPlaced: () => this.rows && this.refilter(),
      rest: () => (this.origin.follow ? this.flood.rest() : undefined),
    });
    const before: Capture | undefined = this.capture;
    const moved = follow && before && before.inode !== capture.inode ? await renumberingOf(before, capture) : undefined;
    const notes = moved && (await notesAfter(this.capture, capture, moved));
    if (this.closed) return capture.close();
    if (moved) this.renumber(moved);
    if (notes) this.edits.clear();
    for (const record of notes ?? []) this.edits.set(record.bytes, record);
    capture.notes.edit(this.edits.values());
    // Another protocol finds other messages.
    if (options.protocol !== this.options.protocol) this.clearings = [];
    this.capture = capture;
    this.options = options;
    this.unwatch?.();
    const again = (): Promise<void> => {
      this.clearings = [];
      return this.decodeAs(this.options);
    };
    this.unwatch = watchProtocol(options.protocol, again, (notice) => this.around.notify(notice));
    this.ended = false;
    this.reading++;
    this.lists.reset(true);
    this.listAfresh();
    capture.indexed
      .catch((error) => this.around.notify({ level: 'error', text: causeOf(error) }))
      .then(() => {
        this.ended ||= capture === this.capture && !this.outdated;
        void this.refresh().catch(() => undefined);
        this.around.changed();
      });
    await before?.close();
  }

  private renumber({ firstKept, shift }: Omit<Renumbering, 'times'>): void {
    const upTo = (n: number): number => (n < firstKept ? 0 : n - shift);
    this.clearings = this.clearings.map(upTo).filter(Boolean);
    if (this.pausedAt !== undefined) this.pausedAt = upTo(this.pausedAt);
    this.saved.count = upTo(this.saved.count);
    this.renumbering = { firstKept, shift, times: (this.renumbering?.times ?? 0) + 1 };
  }

  private listAfresh(): void {
    this.all?.abandon();
    this.all = new Rows(this.capture, this.clearings.at(-1) ?? 0, undefined, () => this.rowsGrew());
    this.refilter();
  }

  private rowsGrew(): void {
    this.lists.catchUp();
    this.around.changed();
  }

  private catchUp(): void {
    if (!this.rows) return;
    for (const rows of new Set([this.all, this.rows])) {
      rows.reach(this.last).catch((error) => this.around.notify({ level: 'error', text: causeOf(error) }));
    }
    this.around.changed();
  }
}
