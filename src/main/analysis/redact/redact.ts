import type { Notice, SchemaSource } from '../../../common/words.js';
import { Capture } from '../../capture/capture.js';
import type { AnchoredNote } from '../../capture/notes.js';
import type { ReadOptions } from '../../capture/readings.js';
import { rewriteCapture, withPartners } from '../../capture/rewrite.js';
import { streamMessages } from '../../capture/stream.js';
import { isUncopied } from '../../capture/uncopied.js';
import { secrecyOf } from '../../codec/message-summary.js';
import { inSlices, type LongWork } from '../../platform/slices.js';
import { compileSelection } from '../selection.js';
import { guessSchemas } from './catalogue-guess.js';
import { JoinedReads } from './joined-reads.js';
import { SHORTEST_SOUGHT } from './replacer.js';
import { type OptionNames, type Redaction, redactionNotices, Sighting, suspectNotices } from './report.js';
import { isUnframed, Scrubber } from './scrubber.js';
import { SecretFields } from './secret-fields.js';
import { StandIns } from './stand-ins.js';
import { Suspects } from './suspects.js';

export interface RedactOptions extends ReadOptions, LongWork {
  /** Fields to replace besides those that are secret by name: `value.User.Email`, or `Email` at any depth. */
  paths?: readonly string[];
  /** Texts to replace wherever they occur, for payloads that have no fields. */
  texts?: readonly string[];
  /** Also replaces all that only looks like a secret, which is otherwise listed. */
  suspects?: boolean;
  /** Writes only the messages that match, with their requests and answers. Secrets are gathered from all. */
  filter?: string;
  /** The same by message number, for a caller that has made its own selection. */
  keeps?(n: number): boolean;
  /** Notes that the file does not hold yet. */
  notes?: AnchoredNote[];
  /** Overwrites an existing file. */
  force?: boolean;
  /** Told what was replaced, and warned of all that could not be examined. */
  onNotice?(notice: Notice): void;
  /** How notices spell options; as the library does when absent. */
  optionNames?: OptionNames;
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

/** Passes every text that a capture stores beside its traffic through `change`: any may quote a secret. */
function changeTexts({ outline, index, notes }: Capture, change: (text: string, place: string) => string): void {
  const { sources, connections } = outline;
  const within = (holder: object, place: string, ...kept: string[]): void => {
    for (const [key, text] of Object.entries(holder)) {
      if (typeof text === 'string' && !kept.includes(key)) Object.assign(holder, { [key]: change(text, place) });
    }
  };
  for (const { id, info } of sources.values()) within(info, `the name or address of source ${id}`, 'way', 'protocol');
  for (const connection of connections.values()) {
    const place = `the details of connection ${connection.conn}`;
    for (const party of [connection.client, connection.server]) within(party, place);
    connection.closeReason &&= change(connection.closeReason, place);
    connection.stderr &&= change(connection.stderr, `the standard error of connection ${connection.conn}`);
  }
  for (const descriptor of index.descriptorsSeen()) within(descriptor, "a passed descriptor's path", 'kind');
  notes.edit(notes.records().map((note) => ({ ...note, text: change(note.text, 'a note') })));
}

/** Reads the new file as its recipient will. Looks for every secret again, and for what else looks like one. */
async function remainsIn(
  path: string,
  { anywhere }: StandIns,
  suspects: Suspects,
  { maxMessage, signal }: RedactOptions,
): Promise<Sighting> {
  const remains = new Sighting();
  for await (const batch of (await streamMessages(path, { maxMessage })).batches) {
    signal?.throwIfAborted();
    for (const message of batch) {
      if (anywhere.longest > 0 && anywhere.find(message.bytes).length > 0) remains.add(message.n);
      suspects.see(message);
    }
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
  const streams = new JoinedReads((bytes) => fields.gatherText(bytes));
  const doubted = options.suspects ? new Suspects(undefined, (text) => fields.add(text)) : undefined;
  const gather = (n: number): void => {
    const message = capture.message(n);
    const { bytes, header } = message;
    const { value, payload, surplus } = message.decoded;
    const leftOut = isUncopied(capture, message);
    if (leftOut && selected(message)) partial.add(n);
    doubted?.see(message);
    for (const { path = '' } of message.descriptors ?? []) fields.gatherText(path);
    if (header) fields.gather(header);
    if (value) {
      fields.gather(value, secrecyOf(message));
      fields.gatherText(bytes.subarray(0, value.start ?? 0));
      if (surplus) fields.gatherText(bytes.subarray(-surplus));
      // Part of it stays bytes, such as a body that cannot be unpacked.
      if (message.decoded.decodeError !== undefined && !leftOut && selected(message)) undecoded.add(n);
      return;
    }
    fields.gatherText(payload ?? bytes);
    if (isUnframed(message)) streams.add(message);
    if ((payload ?? bytes).length > 0 && !leftOut && selected(message)) undecoded.add(n);
  };
  await inSlices(1, capture.count, gather, part(options, 1));
  streams.finish();
  doubted?.finish();
  capture.notes.edit(options.notes ?? []);
  changeTexts(capture, (text, place) => {
    fields.gatherText(text);
    doubted?.seeText(text, place);
    return text;
  });
  const standIns = await StandIns.for(fields.secrets, { signal: options.signal });
  const scrubber = new Scrubber(fields, standIns);
  if (undecoded.count > 0)
    await inSlices(1, capture.count, (n) => scrubber.survey(capture.message(n)), part(options, 2));
  const suspects = new Suspects(standIns.written);
  changeTexts(capture, (text, place) => {
    const scrubbed = scrubber.scrubText(text);
    suspects.seeText(scrubbed, place);
    return scrubbed;
  });
  const messages = await rewriteCapture(capture, to, (message) => selected(message) && scrubber.choose(message), {
    ...part(options, 3),
    force: options.force,
    rewritePath: (path) => scrubber.scrubText(path),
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
    remaining: await remainsIn(to, standIns, suspects, options),
    suspects: suspects.finish(),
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
    for (const notice of [...redactionNotices(redaction), ...suspectNotices(redaction, options.optionNames)])
      options.onNotice?.(notice);
    return redaction;
  } finally {
    await guessed?.close();
    await capture.close();
  }
}
