import type { Notice } from '../../common/words.js';
import type { Capture } from '../capture/capture.js';
import { withPartners } from '../capture/rewrite.js';
import type { Message } from '../codec/message.js';
import { InspectorError } from '../platform/failure.js';
import { packageVersion } from '../platform/package-files.js';
import { PendingFile } from '../platform/pending-file.js';
import { inSlices, type LongWork } from '../platform/slices.js';
import { counted } from '../platform/units.js';
import { curlCommand, harEntry, isWebTraffic } from '../protocols/exports.js';
import { type Address, parseAddress } from '../transport/address.js';

export interface HarOptions extends LongWork {
  /** Writes only the calls in which some message matches. */
  matches?(message: Message): boolean;
  /** False masks secrets. */
  reveal: boolean;
  force?: boolean;
  onNotice?(notice: Notice): void;
}

export function isHar(path: string): boolean {
  return /\.har$/i.test(path);
}

function addressOf({ outline }: Capture, { conn }: Message): Address | undefined {
  const { address } = outline.connection(conn, 0).source.info;
  try {
    return address === undefined ? undefined : parseAddress(address);
  } catch {
    // It was recorded on another system.
    return undefined;
  }
}

/** The curl command for the request that a message is, or answers. */
export function curlFor(capture: Capture, message: Message, reveal: boolean): string {
  const request = capture.message(message.request ?? message.n);
  if (!isWebTraffic(request)) throw new InspectorError(`message ${message.n} is not HTTP, so curl cannot make it`);
  return curlCommand(request, addressOf(capture, request), reveal);
}

/** A curl command for each HTTP request of a capture, or for those of the calls that match. */
export async function* curlCommands(
  capture: Capture,
  matches: HarOptions['matches'],
  reveal: boolean,
): AsyncIterable<string> {
  for (const n of (await webRequests(capture, { matches })).requests.keys())
    yield curlFor(capture, capture.message(n), reveal);
}

/** The numbers of the requests that are to be exported, and how many others there are. */
async function webRequests(
  capture: Capture,
  { matches, ...work }: Pick<HarOptions, 'matches' | keyof LongWork>,
): Promise<{ requests: Map<number, number[]>; leftOut: number }> {
  const chosen = matches && withPartners(capture, matches);
  /** Each with the events that followed its upgrade. */
  const requests = new Map<number, number[]>();
  const upgraded = new Map<number, number[] | undefined>();
  let leftOut = 0;
  const step = (n: number): void => {
    const message = capture.message(n);
    const { kind, conn, request = 0, aside } = message;
    const web = isWebTraffic(message);
    if (web && message.code === 101) upgraded.set(conn, requests.get(request));
    if (aside && kind !== 'request') return;
    if (web && kind === 'event') upgraded.get(conn)?.push(n);
    if ((web && kind !== 'request' && (kind !== 'malformed' || request !== 0)) || (chosen && !chosen(message))) return;
    if (web && kind === 'request') requests.set(n, []);
    else leftOut++;
  };
  await inSlices(1, capture.count, step, work);
  if (requests.size === 0)
    throw new InspectorError(`there is no HTTP request ${matches ? 'among the chosen messages' : 'in the capture'}`);
  return { requests, leftOut };
}

/** Writes a capture's HTTP calls as HAR 1.2, one at a time. Returns how many there were. */
export async function writeHar(capture: Capture, path: string, options: HarOptions): Promise<number> {
  const { requests, leftOut } = await webRequests(capture, { matches: options.matches, signal: options.signal });
  const entries = [...requests];
  function* messages(numbers: Iterable<number>): Iterable<Message> {
    for (const n of numbers) yield capture.message(n);
  }
  const file = new PendingFile(path, { force: options.force, secret: true });
  try {
    const creator = JSON.stringify({ name: 'Sutra Inspector', version: packageVersion() });
    file.write(Buffer.from(`{"log":{"version":"1.2","creator":${creator},"entries":[`));
    const step = (index: number): void => {
      const [n, frames] = entries[index];
      const entry = harEntry({
        request: capture.message(n),
        answers: messages(capture.index.answersTo(n)),
        frames: messages(frames),
        epochMs: capture.outline.epochMs,
        reveal: options.reveal,
      });
      file.write(Buffer.from(`${index === 0 ? '' : ','}\n${JSON.stringify(entry)}`));
    };
    await inSlices(0, entries.length - 1, step, options);
    file.write(Buffer.from('\n]}}\n'));
    file.finish();
  } finally {
    file.close();
  }
  if (leftOut > 0)
    options.onNotice?.({
      level: 'warning',
      text: `left out ${counted(leftOut, 'message')}: HAR holds only whole HTTP requests and their answers`,
    });
  if (capture.outline.epochMs === 0)
    options.onNotice?.({
      level: 'warning',
      text: 'the capture does not say when it began, so the dates count from 1970',
    });
  return entries.length;
}
