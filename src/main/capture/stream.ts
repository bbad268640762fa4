import type { Notice } from '../../common/words.js';
import type { FramedMessage } from '../protocols/conversation.js';
import type { Message } from '../protocols/message.js';
import type { FileChunkOptions } from './chunks.js';
import { Dissector } from './dissector.js';
import { openInput } from './input.js';
import type { Outline } from './outline.js';
import type { ReadOptions } from './readings.js';
import type { RecordStream } from './records.js';

export interface StreamOptions extends ReadOptions, FileChunkOptions {
  onNotice?(notice: Notice): void;
}

/** A capture read once from start to end, keeping no message. */
export interface MessageStream {
  /** Complete once `batches` has ended. */
  readonly outline: Outline;
  readonly batches: AsyncIterable<Message[]>;
}

/** The messages of some records. If reading fails, what was whole is still handed over before the error. */
export async function* dissect(records: RecordStream, dissector: Dissector): AsyncIterable<FramedMessage[]> {
  try {
    for await (const batch of records) yield dissector.take(batch);
  } catch (error) {
    yield dissector.finish();
    throw error;
  }
  yield dissector.finish();
}

/** Streams the messages of a capture of any format. `-` is standard input. */
export async function streamMessages(path: string, options: StreamOptions = {}): Promise<MessageStream> {
  const dissector = new Dissector(options, options.onNotice);
  const { records } = await openInput(path, options);
  return { outline: dissector.outline, batches: dissect(records, dissector) };
}
