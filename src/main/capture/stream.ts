import type { Notice } from '../../common/words.js';
import type { FramedMessage } from '../codec/conversation.js';
import type { FrameFacts, Message } from '../codec/message.js';
import type { FileChunkOptions } from './chunks.js';
import { openInput } from './input.js';
import { MessageReader } from './message-reader.js';
import type { Outline } from './outline.js';
import type { ReadOptions } from './readings.js';
import type { RangeStream } from './records.js';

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
export async function* messageBatches(records: RangeStream, reader: MessageReader): AsyncIterable<FramedMessage[]> {
  try {
    for await (const batch of records) yield reader.take(batch);
  } catch (error) {
    yield reader.finish();
    throw error;
  }
  yield reader.finish();
}

/** Streams the messages of a capture of any format. `-` is standard input. See `MessageReader.wanted`. */
export async function streamMessages(
  path: string,
  options: StreamOptions = {},
  wanted?: (facts: FrameFacts) => boolean,
): Promise<MessageStream> {
  const reader = new MessageReader(options, options.onNotice);
  reader.wanted = wanted;
  const { ranges } = await openInput(path, options);
  return { outline: reader.outline, batches: messageBatches(ranges, reader) };
}
