import type { Notice, SchemaSource } from '../../../common/words.js';
import { Capture } from '../../capture/capture.js';
import type { Note, Outline } from '../../capture/outline.js';
import type { ReadOptions } from '../../capture/readings.js';
import { rewriteCapture, withPartners } from '../../capture/rewrite.js';
import { streamMessages } from '../../capture/stream.js';
import { inSlices, type LongWork } from '../../platform/slices.js';
import { compileSelection } from '../selection.js';
import { guessSchemas } from './catalogue-guess.js';
import { type Replacer, SHORTEST_SOUGHT } from './replacer.js';
import { type Redaction, redactionNotices, Sighting } from './report.js';
import { isPartial, Scrubber } from './scrubber.js';
import { SecretFields } from './secret-fields.js';
import { StandIns } from './stand-ins.js';

export interface RedactOptions extends ReadOptions, LongWork {
  /** Fields to replace besides those that are secret by name: `value.User.Email`, or `Email` at any depth. */
  paths?: readonly string[];
  /** Texts to replace wherever they occur, for payloads that have no fields. */
  texts?: readonly string[];
  /** Writes only the messages that match, with their requests and answers. Secrets are gathered from all. */
  filter?: string;
  /** The same by message number, for a caller that has made its own selection. */
  keeps?(n: number): boolean;
  /** Notes that the file does not hold yet. */
  notes?: ReadonlyMap<number, Note>;
  /** Overwrites an existing file. */
  force?: boolean;
  /** Told what was replaced, and warned of all that could not be examined. */
  onNotice?(notice: Notice): void;
}

/** One of `of` equal parts of a long work. */
function part({ signal, onProgress }: LongWork, index: number, of: number = 5): LongWork {
  return { signal, onProgress: (fraction) => onProgress?.((index + fraction) / of) };
}

async function load(path: string, options: RedactOptions): Promise<Capture> {
  const capture = await Capture.open(path, options);
  const stop = (): void => void capture.close();
  options.signal?.addEventListener('abort', stop);
  try {
    await capture.indexed;
    options.signal?.throwIfAborted();
    return capture;
  } catch (error) {
    await capture.close();
    throw error;
  } finally {
    options.signal?.removeEventListener('abort', stop);
  }
}

/** Names that come from traffic or from a command line may quote a secret too. */
function scrubOutline({ sources, connections }: Outline, replacer: Replacer): void {
  const scrub = (text: string | undefined): string | undefined => text && replacer.replaceText(text);
  for (const { info } of sources.values())
    Object.assign(info, { name: scrub(info.name), address: scrub(info.address) });
  for (const connection of connections.values()) {
    connection.closeReason = scrub(connection.closeReason);
    for (const party of [connection.client, connection.server]) {
      Object.assign(party, { address: scrub(party.address), program: scrub(party.program), label: scrub(party.label) });
    }
  }
}

/** Reads the new file as its recipient will, and looks for every secret again. */
async function remainsIn(path: string, replacer: Replacer, { maxMessage, signal }: RedactOptions): Promise<Sighting> {
  const remains = new Sighting();
  if (replacer.longest === 0) return remains;
  for await (const batch of (await streamMessages(path, { maxMessage })).batches) {
    signal?.throwIfAborted();
    for (const { n, bytes } of batch) if (replacer.find(bytes).length > 0) remains.add(n);
  }
  return remains;
}

async function redact(
  capture: Capture,
  to: string,
  options: RedactOptions,
  guesses: SchemaSource[],
): Promise<Redaction> {
  const fields = new SecretFields(options.paths ?? []);
  const selection = compileSelection(options.filter);
  await selection.prepare(capture, { signal: options.signal });
  const selected = withPartners(
    capture,
    (message) => (options.keeps?.(message.n) ?? true) && selection.matches(message),
  );
  const [undecoded, partial] = [new Sighting(), new Sighting()];
  for (const text of options.texts ?? []) if (text !== '') fields.add(Buffer.from(text));
  const gather = (n: number): void => {
    const message = capture.message(n);
    const { value, payload } = message.decoded;
    if (value) fields.gather(value);
    else if (isPartial(message)) partial.add(n);
    else if ((payload ?? message.bytes).length > 0 && selected(message)) undecoded.add(n);
  };
  await inSlices(1, capture.count, gather, part(options, 1));
  const standIns = await StandIns.for(fields.secrets, { signal: options.signal });
  const scrubber = new Scrubber(fields, standIns);
  if (undecoded.count > 0)
    await inSlices(1, capture.count, (n) => scrubber.survey(capture.message(n)), part(options, 2));
  for (const [n, note] of options.notes ?? []) capture.outline.notes.set(n, note);
  scrubOutline(capture.outline, standIns.anywhere);
  const messages = await rewriteCapture(capture, to, (message) => selected(message) && scrubber.choose(message), {
    ...part(options, 3),
    force: options.force,
    rewriteNote: (text) => standIns.anywhere.replaceText(text),
  });
  return {
    messages,
    secrets: fields.secrets.size,
    shortSecrets: [...fields.secrets].filter((secret) => secret.length < SHORTEST_SOUGHT).length,
    fields: [...fields.names].map((name) => standIns.inNames.replaceText(name)),
    unmatchedPaths: [...fields.unmatched],
    guessedSchemas: [...new Set(guesses.map(({ name }) => name))],
    undecoded,
    partial,
    remaining: await remainsIn(to, standIns.anywhere, options),
  };
}

/**
 * Writes a copy of a capture in which each secret has a stand-in, the same wherever it occurs. The copy still
 * decodes, and replays against a mock made from it.
 */
export async function redactCapture(from: string, to: string, options: RedactOptions = {}): Promise<Redaction> {
  const capture = await load(from, options);
  let guessed: Capture | undefined;
  try {
    const guesses = await guessSchemas(capture, part(options, 0));
    if (guesses.size > 0) {
      const sourceSchemas = new Map([...(options.sourceSchemas ?? []), ...guesses]);
      guessed = await load(capture.file, { ...options, sourceSchemas, onNotice: undefined });
    }
    const redaction = await redact(guessed ?? capture, to, options, [...guesses.values()]);
    for (const notice of redactionNotices(redaction)) options.onNotice?.(notice);
    return redaction;
  } finally {
    await guessed?.close();
    await capture.close();
  }
}
