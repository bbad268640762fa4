import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { z } from 'zod';
import type { Composition } from '../../../common/calls/composer.js';
import { namesServer } from '../../../common/calls/servers.js';
import type { Outgoing } from '../../../common/composing.js';
import type { Message } from '../../codec/message.js';
import { parseHex } from '../../codec/value/hex.js';
import { writeJson } from '../../codec/value/json-write.js';
import { secretSpans, secretsWithin } from '../../codec/value/secrets.js';
import { parseValue } from '../../codec/value/typed-text.js';
import { InspectorError } from '../../platform/failure.js';
import { referenceOf } from '../../protocols/reference.js';
import { FALLBACK } from '../../protocols/registry.js';
import { ClientHistory, type Rehearsed } from '../../send/client-history.js';
import { formOf } from '../../send/form.js';
import { draftOf, numberOf, withKind } from '../../send/outgoing.js';
import { previewOf } from '../../send/preview.js';
import { commandLine, outgoingOf } from '../../send/recall.js';
import type { OpenCapture } from '../captures/open-capture.js';
import { inFolderOf, serverWords } from '../servers/command-line.js';
import type { Workspace } from '../workspace.js';
import { catalogueOf } from './catalogue.js';
import { Clients } from './clients.js';
import { addressOf, composition, destination, type Resolved, unlessServer } from './destination.js';
import { locate } from './locate.js';

function rehearse(outgoing: Outgoing, history: ClientHistory | undefined): Rehearsed {
  if (!history) throw new InspectorError('the protocol is not known yet: choose one, or connect');
  return history.rehearse(withKind(draftOf(outgoing), history));
}

function converted(outgoing: Outgoing, history: ClientHistory | undefined): string {
  const { bytes, message } = rehearse(outgoing, history);
  const { value, payload = bytes, surplus } = message?.decoded ?? {};
  if (outgoing.hex === undefined) return payload.toString('hex').replace(/..(?!$)/g, '$& ');
  if (value && !surplus) return writeJson(value, { indent: 2, types: true });
  const typed = parseHex(outgoing.hex);
  return typed.length === 0 ? '' : writeJson({ kind: 'bytes', value: typed }, { indent: 2 });
}

function recall(open: OpenCapture, message: Message): Composition {
  const { source, server, reading } = open.capture.outline.connection(message.conn, message.t);
  const to = unlessServer(source.info.address ?? server.address) ?? '';
  if (!reading || message.kind === 'malformed') {
    return { to, protocol: FALLBACK.name, name: '', hex: message.bytes.toString('hex') };
  }
  const { protocol, schema, codec } = reading;
  const sentWith = (codec.vocabulary().options ?? []).flatMap(({ name, of }) =>
    of?.(message) ? [[name, of(message)]] : [],
  );
  const options = sentWith.length > 0 ? Object.fromEntries(sentWith) : undefined;
  const history = ClientHistory.opening(protocol, () =>
    protocol.codec({ schema, options, maxMessage: Number.MAX_SAFE_INTEGER }),
  );
  return { to, protocol: referenceOf(protocol), options, ...outgoingOf(message, history) };
}

function commandOf(
  composition: Composition & { reveal?: boolean },
  to: string | string[],
  { speech, history }: Resolved,
): string {
  const { name, text } = speech.schema ?? {};
  if (name === undefined || text === undefined) return commandLine(composition, { ...speech, to, schema: name });
  if (existsSync(name)) return commandLine(composition, { ...speech, to, schema: resolve(name) });
  // The schema is in no file that a command could name, so the line says the same in numbers and bytes.
  const { message } = rehearse(composition, history);
  if (!message) throw new InspectorError('these bytes make no whole message; save the schema to a file first');
  if (!composition.reveal && message.decoded.value && secretSpans(message.decoded.value).length > 0)
    throw new InspectorError(
      'the command would spell a secret in hex; reveal secrets, or save the schema to a file first',
    );
  const bare = { name: numberOf(message), json: undefined, hex: message.decoded.payload?.toString('hex') || undefined };
  return commandLine({ ...composition, ...bare }, { ...speech, to, schema: undefined });
}

/** Waits for work on another thread for as long as the caller does. */
function unlessCancelled<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((settle, reject) => {
    signal.addEventListener('abort', () => reject(signal.reason), { once: true });
    work.then(settle, reject);
  });
}

/** The composer, and the client way of attaching. */
export function install(workspace: Workspace): void {
  const { captures, servers, sources } = workspace;
  const clients = new Clients(workspace);
  const named = destination.extend({ name: z.string() });

  workspace.handle('client.attach', destination, async (input) => {
    await clients.attach(input.to, (await clients.resolve(input)).speech);
  });
  workspace.handle('compose.addresses', z.undefined(), () => {
    const recorded = [...(captures.current?.capture.outline.sources.values() ?? [])].map(({ info }) => ({
      address: unlessServer(info.address),
    }));
    const all = [...recorded, ...sources.list().filter(({ running }) => running)];
    return [...new Set(all.flatMap(({ address }) => address ?? []))];
  });
  workspace.handle('compose.catalogue', named, async (input) =>
    catalogueOf(await clients.resolve(input), captures.current?.capture),
  );
  workspace.handle('compose.preview', composition, async (input) => {
    const { speech, history } = await clients.resolve(input);
    const exact = await clients.running(addressOf(input.to))?.preview(input, speech);
    const preview = exact ?? (history && previewOf(input, history, false));
    const fields = [preview?.header, input.header, input.options].flatMap((group) => Object.entries(group ?? {}));
    const secret = fields.filter(([name, text]) => secretsWithin(`${name}: ${text}`).length > 0);
    return { preview, secrets: [...new Set(secret.map(([name]) => name))] };
  });
  workspace.handle('compose.convert', composition, async (input) => ({
    text: converted(input, (await clients.resolve(input)).history),
  }));
  workspace.handle(
    'compose.speech',
    destination.pick({ to: true }),
    async (input) => (await clients.resolve(input)).speech,
  );
  workspace.handle('compose.form', z.object({ json: z.string() }), ({ json }) => formOf(parseValue(json)));
  workspace.handle('compose.send', composition.extend({ allowDangerous: z.boolean() }), async (input, { signal }) => {
    if (input.to.trim() === '') throw new InspectorError("cannot send: give the service's address");
    const { speech } = await clients.resolve(input);
    return unlessCancelled(clients.send(input, speech, input.allowDangerous), signal);
  });
  const [on, time] = [z.union([z.int(), z.string()]), z.number()];
  const place = z.object({ on, dialled: time, sent: time, offset: z.int(), size: z.int() });
  workspace.handle('compose.locate', place, async (input, work) => {
    const open = captures.all.find(({ origin }) => origin.live);
    if (!open) throw new InspectorError('the live capture has been closed');
    const n = await locate(open, input, work);
    captures.select(open);
    return { n };
  });
  workspace.handle('compose.recall', z.object({ n: z.int() }), ({ n }) => {
    const open = workspace.current();
    const chosen = open.message(n);
    const message = chosen.from === 'server' && chosen.request ? open.message(chosen.request) : chosen;
    if (message.descriptors) {
      const text = `the descriptors of message ${message.n} cannot be supplied, so only its bytes are sent`;
      workspace.notify({ level: 'warning', text });
    }
    return recall(open, message);
  });
  workspace.handle('compose.command', composition.extend({ reveal: z.boolean().optional() }), async (input) => {
    const server = namesServer(input.to) ? servers.get(input.to) : undefined;
    const line = commandOf(
      input,
      server ? serverWords(server) : input.to.trim() || 'ADDRESS',
      await clients.resolve(input),
    );
    return server ? inFolderOf(server, line) : line;
  });
}
