import { statSync } from 'node:fs';
import type { Notice } from '../../common/words.js';
import type { Message } from '../codec/message.js';
import { ScratchFolder } from '../platform/scratch.js';
import { counted } from '../platform/units.js';
import { VERSION_1_PROTOCOLS } from '../protocols/registry.js';
import { type Anchor, anchorOf } from './anchor.js';
import { type Input, openInput } from './input.js';
import { MessageIndex } from './message-index.js';
import { MessageReader } from './message-reader.js';
import { Notes } from './notes.js';
import type { Outline } from './outline.js';
import { PayloadFile } from './payload-file.js';
import { MAX_READ_BYTES } from './pcapng/layout.js';
import { PcapngWriter } from './pcapng/writer.js';
import type { ReadOptions } from './readings.js';
import type { CaptureRecord, RangeStream, RecordStream } from './records.js';
import { messageBatches } from './stream.js';

export interface CaptureOptions extends ReadOptions {
  /** Keeps reading as the file grows, until `stopFollowing` or `close`. */
  follow?: boolean;
  onNotice?(notice: Notice): void;
  /** Told whenever more has been indexed, and when indexing ends. */
  onChange?(): void;
  /** Told when notes that the file holds by number alone have found their messages. */
  onNotesPlaced?(): void;
  /** Awaited after each batch, so that indexing can give way to other work. */
  rest?(): Promise<void> | undefined;
}

/** Copies records into a native file as they pass, giving each read its position there. */
async function* spooled(records: RecordStream, writer: PcapngWriter): RecordStream {
  try {
    for await (const batch of records) {
      const placed: CaptureRecord[] = [];
      for (const record of batch) {
        if (record.type !== 'read') {
          writer.write(record);
          placed.push(record);
          continue;
        }
        const prefix = writer.prefixesOf(record.conn)[record.from];
        for (let at = 0; at === 0 || at < record.bytes.length; at += MAX_READ_BYTES) {
          const bytes =
            record.bytes.length > MAX_READ_BYTES ? record.bytes.subarray(at, at + MAX_READ_BYTES) : record.bytes;
          placed.push({ ...record, bytes, position: writer.writeRead(prefix, record.t, bytes, bytes.length) });
        }
      }
      writer.flush();
      yield placed;
    }
  } finally {
    writer.close();
  }
}

/** The first JSON message whose framing is broken. Releases differ in where they go on after one. */
function firstDamaged(capture: Capture): number | undefined {
  for (const { n, kind, protocol, framing } of capture) {
    if (protocol.traits.envelope && (kind === 'malformed' || framing?.quirks.length)) return n;
  }
  return undefined;
}

/** An indexed capture: any message can be had by its number, and payloads stay on disk. It may still be growing. */
export class Capture {
  readonly outline: Outline;
  readonly index: MessageIndex;
  readonly notes: Notes = new Notes(this);
  /** The native file that holds its reads: the file itself, or a temporary copy of one in another format. */
  readonly file: string;
  /** The format that it was read from. */
  readonly format: string;
  /** Settles when indexing ends. It rejects if the file cannot be read to its end; what was indexed stays usable. */
  readonly indexed: Promise<void>;
  private readonly payloads: PayloadFile;
  private readonly scratch: ScratchFolder | undefined;
  private closed: boolean = false;

  /** Opens a capture of any format, and returns as soon as indexing has begun. */
  static async open(path: string, options: CaptureOptions = {}): Promise<Capture> {
    const reader = new MessageReader(options, options.onNotice);
    const following = new AbortController();
    const progress = { read: 0, size: 0 };
    let inode = 0;
    const input = await openInput(path, {
      onOpen: ({ ino }) => {
        inode = ino;
      },
      followUntil: options.follow ? following.signal : undefined,
      onProgress: (read, size) => Object.assign(progress, { read, size }),
    });
    const capture = new Capture(path, inode, input, reader, following, progress, options);
    if (capture.scratch || capture.payloads.inode === inode) return capture;
    // The file was replaced just now, so the payloads would come from another one than the index.
    await capture.close();
    return Capture.open(path, options);
  }

  /** Opens a capture and indexes all of it. */
  static async load(path: string, options: CaptureOptions = {}): Promise<Capture> {
    const capture = await Capture.open(path, options);
    try {
      await capture.indexed;
      return capture;
    } catch (error) {
      await capture.close();
      throw error;
    }
  }

  private constructor(
    readonly path: string,
    readonly inode: number,
    input: Input,
    private readonly reader: MessageReader,
    private readonly following: AbortController,
    /** Bytes of the file read so far, and its size. */
    readonly progress: Readonly<{ read: number; size: number }>,
    private readonly options: CaptureOptions,
  ) {
    this.outline = reader.outline;
    reader.onNote = (record) => this.notes.take(record);
    this.format = input.format;
    this.scratch = input.inPlace && statSync(path).isFile() ? undefined : new ScratchFolder();
    this.file = this.scratch?.file('capture.pcapng') ?? path;
    const records = this.scratch ? spooled(input.records, new PcapngWriter(this.file)) : input.ranges;
    this.payloads = new PayloadFile(this.file);
    this.index = new MessageIndex(this.payloads);
    this.indexed = this.build(records);
    this.indexed.catch(() => undefined);
  }

  /** Whether another file has taken its file's name since it was opened. */
  get replaced(): boolean {
    return (statSync(this.path, { throwIfNoEntry: false })?.ino ?? this.inode) !== this.inode;
  }

  get count(): number {
    return this.index.count;
  }

  /** The message numbered `n`, from 1 to `count`. */
  message(n: number): Message {
    return this.index.message(n);
  }

  /** The first reply or error that answered a message. */
  answerTo(message: Message): Message | undefined {
    const n = this.index.answerTo(message.n);
    return n === undefined ? undefined : this.message(n);
  }

  /** When the answers to message `n` came to their end. Undefined while it has none, or more may follow. */
  completedAt(n: number): number | undefined {
    const last = this.index.lastAnswerTo(n);
    return last !== undefined && !this.index.hasMore(last) ? this.index.timeOf(last) : this.outline.completedAt(n);
  }

  /** Whether the side that answers this message ended its answers with no message. A caller's giving up is not that. */
  wasCompleted({ n, from }: Message): boolean {
    return (this.outline.completion(n)?.from ?? from) !== from;
  }

  *[Symbol.iterator](): Iterator<Message> {
    for (let n = 1; n <= this.count; n++) yield this.message(n);
  }

  /**
   * Lends `work` this capture with the message numbers that version 1 gave it. `asChosen` keeps what the user chose
   * for this reading, as far as version 1 offered it. It warns if the `numbers` that are wanted may be others.
   */
  async asVersion1<T>(asChosen: boolean, numbers: number[], work: (old: Capture) => T): Promise<T> {
    if (this.options.version1) return work(this);
    const { schema, sourceSchemas, maxMessage, protocol: chosen } = asChosen ? this.options : ({} as ReadOptions);
    const protocol = VERSION_1_PROTOCOLS.find(({ name }) => name === chosen?.toLowerCase())?.name;
    const old = await Capture.load(this.file, { protocol, schema, sourceSchemas, maxMessage, version1: true });
    try {
      const [last, damaged] = [numbers.reduce((a, b) => Math.max(a, b), 0), firstDamaged(old)];
      const text = `notes or accepted values that were stored by number alone may be off from message ${damaged} on: it is damaged, and an earlier release may have counted it otherwise`;
      if (damaged !== undefined && damaged <= last) this.reader.notice({ level: 'warning', text });
      return work(old);
    } finally {
      await old.close();
    }
  }

  /** The anchors of the messages that version 1 gave these numbers. */
  async version1Anchors(numbers: number[]): Promise<Map<number, Anchor>> {
    if (numbers.length === 0) return new Map();
    return this.asVersion1(
      false,
      numbers,
      (old) => new Map(numbers.filter((n) => n > 0 && n <= old.count).map((n) => [n, anchorOf(old, n)])),
    );
  }

  /** Reads what the file holds by now, and then ends the indexing. */
  stopFollowing(): Promise<void> {
    this.following.abort();
    return this.indexed;
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.stopFollowing().catch(() => undefined);
    this.payloads.close();
    this.scratch?.remove();
  }

  private async anchorNotes(): Promise<void> {
    const numbers = this.notes.numbers();
    if (numbers.length === 0 || this.closed) return;
    this.notes.anchorNumbered(await this.version1Anchors(numbers));
    this.options.onNotesPlaced?.();
  }

  private async build(records: RangeStream): Promise<void> {
    const { reader } = this;
    const { onChange, rest } = this.options;
    let reported = -1;
    try {
      for await (const messages of messageBatches(records, reader)) {
        if (this.closed) return;
        for (const message of messages) this.index.add(message);
        if (messages.length > 0 || this.progress.read !== reported) onChange?.();
        reported = this.progress.read;
        // A file that is followed has no end to wait for.
        if (this.options.follow && this.progress.read >= this.progress.size) await this.anchorNotes();
        await rest?.();
      }
      await this.anchorNotes();
      const unshown = this.notes.unshown().length;
      if (unshown === 0 || this.closed) return;
      const text = `not shown: ${counted(unshown, 'note')} on bytes that form no message as the capture is read now; reading it as raw may show them`;
      reader.notice({ level: 'warning', text });
    } finally {
      if (!this.closed) onChange?.();
    }
  }
}
