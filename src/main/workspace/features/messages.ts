import { z } from 'zod';
import { HEX_PAGE, type MessageDetails } from '../../../common/calls/messages.js';
import type { Span } from '../../../common/tree.js';
import { clauseFor } from '../../filter/clause.js';
import { InspectorError } from '../../platform/failure.js';
import type { Message } from '../../protocols/message.js';
import { messageJson } from '../../protocols/message-json.js';
import { writeJson } from '../../protocols/value/json-write.js';
import type { OpenCapture } from '../open-capture.js';
import { connectionInfo } from '../outline.js';
import { rowOf } from '../row.js';
import { childPlace, childrenOf, type Place, secretSpans, treeOf } from '../tree.js';
import type { Workspace } from '../workspace.js';

function rootsOf({ header, decoded }: Message): Place[] {
  const roots = [
    ...(header ? [{ label: 'header', value: header, path: ['header'] }] : []),
    ...(decoded.value ? [{ label: 'value', value: decoded.value, path: ['value'] }] : []),
    ...(decoded.sections ?? []).map(({ title, value }) => ({ label: title, value })),
  ];
  return roots.map((root, index) => ({ ...root, at: [index] }));
}

function placeAt(message: Message, [root, ...steps]: number[]): Place {
  const place = steps.reduce<Place | undefined>((at, index) => at && childPlace(at, index), rootsOf(message)[root]);
  if (!place) throw new InspectorError(`message ${message.n} has no such field`);
  return place;
}

/** A secret that does not know its place hides the whole message. */
function secretsOf(message: Message): Span[] {
  return rootsOf(message)
    .flatMap(({ value }) => secretSpans(value))
    .map((span) => span ?? { start: 0, end: message.bytes.length });
}

function hexOf(message: Message, start: number, hidden: Span[]): string {
  const page = message.bytes.subarray(start, start + HEX_PAGE);
  const text = Buffer.from(page.toString('hex'), 'latin1');
  const within = (offset: number): number => Math.min(page.length, Math.max(0, offset - start)) * 2;
  for (const span of hidden) text.fill('*', within(span.start), within(span.end));
  return text.toString('latin1');
}

function detailsOf(workspace: Workspace, open: OpenCapture, message: Message, reveal: boolean): MessageDetails {
  const { decoded, bytes, n } = message;
  const { payload } = decoded;
  const secrets = secretsOf(message);
  const note = open.noteOn(n);
  return {
    ...rowOf(workspace, open, message, reveal),
    connection: connectionInfo(open.capture.outline.connection(message.conn, message.t)),
    cause: message.cause,
    effect: open.capture.index.effectOf(n),
    intervention: message.intervention,
    type: decoded.type,
    decodeError: decoded.decodeError,
    surplus: decoded.surplus,
    decoded: decoded.value !== undefined,
    payloadStart:
      payload &&
      (payload.buffer === bytes.buffer ? payload.byteOffset - bytes.byteOffset : bytes.length - payload.length),
    about: decoded.about ?? {},
    tree: rootsOf(message).map((root) => treeOf(root, reveal)),
    hex: hexOf(message, 0, reveal ? [] : secrets),
    byteCount: bytes.length,
    awaited: message.answerable && open.capture.index.answerTo(n) === undefined,
    hasSecrets: secrets.length > 0,
    note: note?.text ?? '',
    marked: note?.marked ?? false,
  };
}

/** One message in full, and the user's notes on it. */
export function install(workspace: Workspace): void {
  const numbered = z.object({ n: z.int() });
  const ref = numbered.extend({ reveal: z.boolean().optional() });
  const start = z.int().min(0);
  const at = z.array(start).min(1);
  const message = (n: number): Message => workspace.current().message(n);

  workspace.handle('message.details', ref, ({ n, reveal = false }) =>
    detailsOf(workspace, workspace.current(), message(n), reveal),
  );
  workspace.handle('message.exchange', ref, ({ n, reveal = false }) => {
    const open = workspace.current();
    const partner = message(n).request ?? open.capture.index.answerTo(n) ?? n;
    const messages = [...new Set([n, partner])]
      .sort((a, b) => a - b)
      .map((each) => detailsOf(workspace, open, message(each), reveal));
    return { n, messages, decoding: `${open.reading} ${reveal}` };
  });
  workspace.handle('message.hex', ref.extend({ start }), (input) => {
    const found = message(input.n);
    return hexOf(found, input.start, input.reveal ? [] : secretsOf(found));
  });
  workspace.handle('message.children', ref.extend({ at, start }), (input) =>
    childrenOf(placeAt(message(input.n), input.at), input.start, input.reveal ?? false),
  );
  workspace.handle('message.node', numbered.extend({ at }), (input) => {
    const { value, path } = placeAt(message(input.n), input.at);
    return { json: writeJson(value, { indent: 2 }), filter: path && clauseFor(path, value) };
  });
  workspace.handle(
    'message.text',
    numbered.extend({ as: z.enum(['json', 'value', 'hex', 'name filter']) }),
    ({ n, as }) => {
      const found = message(n);
      if (as === 'name filter') return clauseFor(['name'], { kind: 'string', value: found.name });
      if (as !== 'value') return as === 'json' ? messageJson(found) : found.bytes.toString('hex');
      if (!found.decoded.value) throw new InspectorError(`message ${n} has no decoded value; copy it as hex`);
      return writeJson(found.decoded.value, { indent: 2 });
    },
  );
  workspace.handle(
    'message.annotate',
    numbered.extend({ text: z.string().max(10_000).optional(), marked: z.boolean().optional() }),
    async ({ n, text, marked }) => {
      const open = workspace.current();
      const before = open.noteOn(open.message(n).n);
      const note = { text: text ?? before?.text ?? '', marked: marked ?? before?.marked ?? false };
      open.annotate(n, note);
      if (open.origin.live) await (await workspace.sources.station())?.write({ type: 'note', n, ...note });
    },
  );
  workspace.filtering.addField((open) => ({
    name: 'note',
    type: 'text',
    description: 'your note on the message',
    indexed: true,
    read: ({ n }) => open?.noteOn(n)?.text || undefined,
  }));
  workspace.filtering.addField((open) => ({
    name: 'marked',
    type: 'flag',
    description: 'whether you have marked the message',
    indexed: true,
    read: ({ n }) => open?.noteOn(n)?.marked ?? false,
  }));
}
