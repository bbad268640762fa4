import type { Notice } from '../../common/words.js';
import type { Message } from '../codec/message.js';
import { inSlices, type LongWork } from '../platform/slices.js';
import { counted } from '../platform/units.js';
import { anchorAt } from './anchor.js';
import type { Capture } from './capture.js';
import { type Choice, type Completion, ConnectionCopy, writeEnding } from './connection-copy.js';
import { droppedNotice } from './keep-last/carry-over.js';
import type { Connection } from './outline.js';
import { writeCapture } from './output.js';
import { definitionRecords } from './stored-protocol.js';
import { isUncopied, UNCOPIED } from './uncopied.js';

export interface RewriteOptions extends LongWork {
  /** Overwrites an existing file. */
  force?: boolean;
  /** Changes the path of a passed descriptor on its way. */
  rewritePath?(path: string): string;
  /** Told of chosen messages that cannot be written. The new capture says so too. */
  onNotice?(notice: Notice): void;
}

/**
 * Writes a new capture message by message, one read each, with the schemas in use and the notes. Messages of a
 * stateful protocol are encoded afresh, so that any selection still decodes. Returns how many were written.
 */
export async function rewriteCapture(
  capture: Capture,
  path: string,
  choose: (message: Message) => Choice,
  options: RewriteOptions = {},
): Promise<number> {
  const { outline } = capture;
  let [written, uncopied] = [0, 0];
  await writeCapture(path, options.force ?? false, async (sink) => {
    const cut = outline.cutAt === undefined ? undefined : { t: outline.cutAt, before: 0, carried: 0 };
    sink.write({ type: 'start', epochMs: outline.epochMs, cut });
    if (cut) sink.write(droppedNotice(cut.t));
    for (const { id, info, readings } of outline.sources.values()) {
      sink.write({ type: 'source', source: id, ...info });
      for (const { protocol } of readings.values())
        for (const record of definitionRecords(protocol, id)) sink.write(record);
      const usual = [...readings.values()].find((reading) => reading.schema);
      const differs = ({ source, reading }: Connection): boolean =>
        source.id === id && reading?.protocol === usual?.protocol && reading !== usual;
      // A stored schema holds for every connection, which a guess may not.
      if (!usual?.schema || (usual.guessed && [...outline.connections.values()].some(differs))) continue;
      sink.write({ type: 'schema', source: id, schema: usual.schema.source });
    }
    const copies = new Map<number, ConnectionCopy>();
    // Latest first, so that the next to close is at the end.
    const closing = [...outline.connections.values()]
      .filter(({ closed }) => closed !== undefined)
      .sort((a, b) => Number(b.closed) - Number(a.closed));
    const completing = new Map<Message, Completion>();
    const completeBefore = (n: number, t: number): void => {
      for (const [request, completion] of completing) {
        if (completion.after >= n || completion.t > t) continue;
        copies.get(request.conn)?.complete(request, completion);
        completing.delete(request);
      }
    };
    const step = (n: number): void => {
      const message = capture.message(n);
      completeBefore(n, message.t);
      while (Number(closing.at(-1)?.closed) < message.t) {
        const { conn } = closing.pop() as Connection;
        copies.get(conn)?.close();
        copies.delete(conn);
      }
      const copy =
        copies.get(message.conn) ??
        new ConnectionCopy(capture, outline.connection(message.conn, 0), sink, options.rewritePath);
      copies.set(message.conn, copy);
      const choice = choose(message);
      const leftOut = choice !== false && isUncopied(capture, message);
      if (leftOut) uncopied++;
      for (const [kept, place] of copy.take(message, !leftOut && choice)) {
        const completion = outline.completion(kept.n);
        const after = capture.index.lastAnswerTo(kept.n) ?? kept.n;
        const changed = typeof choice === 'object' && !Buffer.isBuffer(choice) ? choice.header : undefined;
        if (completion) completing.set(kept, { ...completion, after, header: changed ?? kept.header });
        const note = capture.notes.on(kept.n);
        written++;
        if (note) sink.write({ type: 'note', n: written, bytes: anchorAt(place), ...note });
      }
    };
    await inSlices(1, capture.count, step, options);
    completeBefore(Number.POSITIVE_INFINITY, Number.POSITIVE_INFINITY);
    for (const copy of copies.values()) copy.close();
    // Of a server that failed before any message, that is all there is.
    for (const connection of outline.connections.values()) {
      const { conn, opened, source, client, server, reading, exit } = connection;
      if (reading || !exit) continue;
      sink.write({ type: 'open', t: opened, conn, source: source.id, client, server });
      writeEnding(sink, connection, opened);
    }
    if (uncopied === 0) return;
    const notice: Notice = { level: 'warning', text: `the copy lacks ${counted(uncopied, 'message')} ${UNCOPIED}` };
    sink.write({ type: 'notice', ...notice });
    options.onNotice?.(notice);
  });
  return written;
}

/** A choice that keeps the messages that match, each with its request and answers, since neither reads alone. */
export function withPartners(capture: Capture, matches: (message: Message) => boolean): (message: Message) => boolean {
  const streams = new Map<number, boolean>();
  return (message) => {
    const request = message.request ?? message.n;
    const known = streams.get(request);
    if (known !== undefined) return known;
    const call = [request, ...capture.index.answersTo(request)];
    const kept = matches(message) || call.some((n) => n !== message.n && matches(capture.message(n)));
    if (call.length > 2) streams.set(request, kept);
    return kept;
  };
}
