import { followMessages } from '../capture/follow.js';
import { type StreamOptions, streamMessages } from '../capture/stream.js';
import type { Message } from '../codec/message.js';
import { compileFilter } from '../filter/filter.js';
import { InspectorError } from '../platform/failure.js';

const BATCH = 4096;

/** Findings need the whole capture. Their code is loaded only here, which keeps every other read quick to start. */
async function* withFindings(path: string, filter: string, options: StreamOptions): AsyncIterable<Message[]> {
  const [{ Capture }, { compileSelection }] = await Promise.all([
    import('../capture/capture.js'),
    import('./selection.js'),
  ]);
  if (options.followUntil)
    throw new InspectorError('a filter on findings needs the whole capture, so it cannot follow one');
  const selection = compileSelection(filter);
  const capture = await Capture.load(path, options);
  try {
    await selection.prepare(capture);
    for (let first = 1; first <= capture.count; first += BATCH) {
      const length = Math.min(BATCH, capture.count - first + 1);
      yield Array.from({ length }, (_, index) => capture.message(first + index)).filter(selection.matches);
    }
  } finally {
    await capture.close();
  }
}

/** Streams the messages of a capture that match a filter, in batches. A batch is valid until the next is asked for. */
export async function* matchingMessages(
  path: string,
  filter: string = '',
  options: StreamOptions = {},
): AsyncIterable<Message[]> {
  const { fields, matches, mayMatch } = compileFilter(filter, [
    { name: 'finding', type: 'text', description: '', read: () => undefined },
  ]);
  if (fields.has('finding')) return yield* withFindings(path, filter, options);
  const batches = options.followUntil
    ? followMessages(path, options)
    : (await streamMessages(path, options, mayMatch)).batches;
  for await (const batch of batches) yield filter === '' ? batch : batch.filter(matches);
}
