import type { DefinitionFit } from '../../../common/definition-fit.js';
import type { Capture } from '../../capture/capture.js';
import { inSlices, type LongWork } from '../../platform/slices.js';
import { unfinishedBytes } from '../unfinished.js';

/** Decoding is what takes time, so only so many messages are counted. */
const MAX_COUNTED = 20_000;

/** How well a capture, or some of its connections, decodes as it is read. */
export async function fitOf(
  capture: Capture,
  connections?: ReadonlySet<number>,
  work: LongWork = {},
): Promise<DefinitionFit> {
  const fit = { messages: 0, broken: 0, brokenBytes: 0, bytes: 0, requests: 0, answered: 0, partial: false };
  const chosen = (conn: number): boolean => connections?.has(conn) ?? true;
  const step = (n: number): void => {
    const message = capture.message(n);
    if (!chosen(message.conn) || message.aside || message.size === 0) return;
    fit.partial = fit.messages === MAX_COUNTED;
    if (fit.partial) return;
    fit.messages++;
    fit.bytes += message.size;
    if (message.kind === 'request') fit.requests++;
    if (message.kind === 'request' && capture.index.answerTo(n) !== undefined) fit.answered++;
    if (message.decoded.decodeError === undefined) return;
    fit.broken++;
    fit.brokenBytes += message.size;
  };
  await inSlices(1, capture.count, step, work);
  const leftOver = [...capture.outline.connections.values()]
    .filter(({ conn }) => chosen(conn))
    .reduce((sum, one) => sum + unfinishedBytes(one, 'client') + unfinishedBytes(one, 'server'), 0);
  return { ...fit, leftOver };
}
