import { otherSide, SIDES, type Side } from '../../common/words.js';
import { type Change, editOf } from '../codec/edit.js';
import type { Draft, Message } from '../codec/message.js';
import type { Encoded, Speaker } from '../codec/protocol.js';
import type { RecordValue } from '../codec/value/value.js';
import { cannot } from '../platform/failure.js';
import type { Place } from './anchor.js';
import type { Capture } from './capture.js';
import { asideOf } from './interventions.js';
import type { Connection, Reading } from './outline.js';
import type { RecordSink } from './records.js';

/** What becomes of a message: left out, kept, given another value or payload, or replaced by these very bytes. */
export type Choice = boolean | Change | Buffer;

/** How a read's bytes are shared among its messages. For a batch that was encoded afresh, in their old proportions. */
function sizesIn(length: number, kept: [Message, Choice][]): number[] {
  const sizes = kept.map(([message, choice]) => (Buffer.isBuffer(choice) ? choice.length : message.size));
  const scale = length / (sizes.reduce((sum, size) => sum + size, 0) || 1);
  const shares = sizes.slice(0, -1).map((size) => Math.floor(size * scale));
  return [...shares, shares.reduce((left, share) => left - share, length)];
}

/** When a request's answers ended with no message, by which side, and after which message. */
export interface Completion {
  readonly t: number;
  readonly from: Side;
  readonly after: number;
  /** The request's, as it was written. */
  readonly header: RecordValue | undefined;
}

/** Writes what a server on standard streams said on its standard error, and how it ended. */
export function writeEnding(sink: RecordSink, { conn, stderr, exit }: Connection, t: number): void {
  if (stderr) sink.write({ type: 'stderr', t, conn, text: stderr });
  if (exit) sink.write({ type: 'exit', t, conn, ...exit });
}

/** Writes the chosen messages of one connection as reads. */
export class ConnectionCopy {
  private readonly speakers: Record<Side, Speaker>;
  /** The elements of a batch, which must be written together. */
  private readonly batch: Record<Side, [Message, Choice][]> = { client: [], server: [] };
  private readonly sent: Record<Side, number> = { client: 0, server: 0 };
  /** How many messages of no bytes have been written since the last one that had some, asides and others apart. */
  private readonly empties: Record<Side, [number, number]> = { client: [0, 0], server: [0, 0] };
  private opened: boolean = false;
  /** What each side says before any message, in a protocol whose messages travel in the frames of a link. */
  private readonly openings: Partial<Record<Side, Buffer>> = {};

  constructor(
    private readonly capture: Capture,
    readonly connection: Connection,
    private readonly sink: RecordSink,
    private readonly rewritePath?: (path: string) => string,
  ) {
    const { codec } = connection.reading as Reading;
    this.speakers = { client: codec.speaker('client'), server: codec.speaker('server') };
    for (const side of SIDES) this.openings[side] = codec.link?.(side).send(Buffer.alloc(0));
  }

  /** Returns the messages that were written, each with its place in the copy. */
  take(message: Message, choice: Choice): [Message, Place][] {
    const { from, t, conn } = message;
    if (message.aside) {
      // It is in no stream, so there is nothing to encode a changed one for.
      if (choice !== true) return [];
      this.open();
      this.sink.write({
        type: 'intervention',
        t,
        conn,
        from,
        action: message.intervention ?? '',
        waitedMs: message.waitedMs,
        aside: asideOf(message),
      });
      return [[message, this.place(message, 0)]];
    }
    const batch = this.batch[from];
    batch.push([message, choice]);
    if (message.continued) return [];
    this.batch[from] = [];
    const kept = batch.filter(([, chosen]) => chosen !== false);
    const placed: [Message, Place][] = [];
    if (kept.length > 0) {
      this.open();
      const { bytes, message: own = { start: 0, size: bytes.length } } = this.encoded(kept, batch.length);
      for (const [index, [{ intervention, waitedMs }]] of kept.entries()) {
        if (intervention !== undefined)
          this.sink.write({ type: 'intervention', t, conn, from, action: intervention, waitedMs, index });
      }
      const descriptors = kept
        .flatMap(([each]) => each.descriptors ?? [])
        .map((one) => ({ ...one, path: one.path && (this.rewritePath?.(one.path) ?? one.path) }));
      const emptyPacket = message.size === 0 && message.kind !== 'error' && this.connection.socket !== 'stream';
      // As in reading, an empty packet counts as a byte.
      if (emptyPacket) this.sent[from]++;
      this.sent[from] += own.start;
      for (const [index, size] of sizesIn(own.size, kept).entries())
        placed.push([kept[index][0], this.place(kept[index][0], size)]);
      this.sent[from] += bytes.length - own.start - own.size;
      if (descriptors.length > 0) this.sink.write({ type: 'descriptors', t, conn, from, descriptors });
      if (bytes.length > 0 || emptyPacket) this.sink.write({ type: 'read', t, conn, from, bytes });
      else if (message.kind === 'error') this.sink.write({ type: 'end', t, conn, from });
    }
    const other = otherSide(from);
    for (const [heard] of batch) this.speakers[other].hear(heard);
    this.between(other, t, this.speakers[other].due?.()?.bytes);
    return placed;
  }

  /** Ends the answers to a request as they ended in the original: with no message. */
  complete(request: Message, { t, from, header }: Completion): void {
    this.between(from, t, this.speakers[from].complete?.(request, header)?.bytes);
  }

  close(): void {
    const { conn, ended, closed, closeReason } = this.connection;
    if (!this.opened) return;
    for (const [from, t] of Object.entries(ended).sort((a, b) => a[1] - b[1]))
      this.sink.write({ type: 'end', t, conn, from: from as Side });
    writeEnding(this.sink, this.connection, closed ?? this.capture.outline.duration);
    if (closed !== undefined) this.sink.write({ type: 'close', t: closed, conn, reason: closeReason });
  }

  /** Writes bytes that belong to no message. */
  private between(from: Side, t: number, bytes: Buffer | undefined): void {
    if (!bytes?.length) return;
    this.sent[from] += bytes.length;
    this.sink.write({ type: 'read', t, conn: this.connection.conn, from, bytes });
  }

  private place({ conn, from, aside }: Message, size: number): Place {
    const offset = this.sent[from];
    const earlier = size === 0 ? this.empties[from][Number(aside)]++ : 0;
    if (size > 0) this.empties[from] = [0, 0];
    this.sent[from] += size;
    return { conn, from, offset, size, aside, earlier, cutAt: this.capture.outline.cutAt };
  }

  private open(): void {
    const { conn, opened, source, client, server, reading, socket } = this.connection;
    if (!this.opened)
      this.sink.write({
        type: 'open',
        t: opened,
        conn,
        source: source.id,
        client,
        server,
        protocol: reading?.protocol.name,
        socket: socket === 'stream' ? undefined : socket,
      });
    if (!this.opened) for (const side of SIDES) this.between(side, opened, this.openings[side]);
    this.opened = true;
  }

  private encoded(kept: [Message, Choice][], batchSize: number): Encoded {
    const [first] = kept[0];
    const asItWas = ([message, choice]: [Message, Choice]): boolean =>
      Buffer.isBuffer(choice) || message.kind === 'malformed' || (choice === true && !message.protocol.traits.stateful);
    if (kept.length === batchSize && kept.every(asItWas)) {
      const parts = kept.map(([message, choice]) => (Buffer.isBuffer(choice) ? choice : message.bytes));
      const ending = kept[kept.length - 1][0].framing?.lateEnding;
      return { bytes: Buffer.concat(ending ? [...parts, ending] : parts) };
    }
    const speaker = this.speakers[first.from];
    const drafts = kept.flatMap(([original, choice]): Draft[] => {
      const request = original.request === undefined ? undefined : this.capture.message(original.request);
      const draft = editOf(original, typeof choice === 'boolean' || Buffer.isBuffer(choice) ? {} : choice, request);
      return draft ? [draft] : [];
    });
    try {
      if (drafts.length > 1 && speaker.encodeBatch) return speaker.encodeBatch(drafts);
      const each = drafts.map((draft) => speaker.encode(draft));
      return each.length === 1 ? each[0] : { bytes: Buffer.concat(each.map(({ bytes }) => bytes)) };
    } catch (error) {
      throw cannot(`write message ${first.n} again`, error);
    }
  }
}
