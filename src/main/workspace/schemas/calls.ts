import { resolve } from 'node:path';
import { z } from 'zod';
import type { SchemaSource } from '../../../common/words.js';
import type { ReadOptions } from '../../capture/readings.js';
import type { Message } from '../../codec/message.js';
import type { Inferred, Schema, SchemaWriter } from '../../codec/schema.js';
import { secretSpans } from '../../codec/value/secrets.js';
import { summarise } from '../../codec/value/summary.js';
import { InspectorError } from '../../platform/failure.js';
import { writeWholeFile } from '../../platform/pending-file.js';
import type { LongWork } from '../../platform/slices.js';
import { protocolNamed, referenceOf } from '../../protocols/reference.js';
import { parseSchemas, serviceName, writableProtocols } from '../../protocols/schemas.js';
import type { OpenCapture } from '../captures/open-capture.js';
import { destination, sourcesAt } from '../composer/destination.js';
import type { Workspace } from '../workspace.js';
import { reflectToFile } from './reflection.js';

/** A message, with the service that it belongs to. */
interface Subject {
  open: OpenCapture;
  message: Message;
  /** The sources that share its schema: its own, and any other at the same address. */
  sources: number[];
  service: string;
  schema: Schema | undefined;
}

/** For each schema that was written here, the one that it replaced. */
const earlier: WeakMap<SchemaSource, { schema: SchemaSource | undefined; changes: number }> = new WeakMap();

function subjectOf(open: OpenCapture, n: number): Subject {
  const message = open.message(n);
  const { outline } = open.capture;
  const { source, reading } = outline.connection(message.conn, message.t);
  const sources = [source, ...sourcesAt(outline, source.info.address)].map(({ id }) => id);
  return { open, message, sources, service: serviceName(source.info.name), schema: reading?.schema };
}

function loadWriter({ protocol }: Message): Promise<SchemaWriter> | undefined {
  return protocolNamed(referenceOf(protocol)).schemas?.writer?.();
}

async function writerOf(message: Message): Promise<SchemaWriter> {
  const writer = await loadWriter(message);
  if (writer) return writer;
  throw new InspectorError(`no schema can be written for ${message.protocol.title} traffic`);
}

function lacksLayout(message: Message, writer: SchemaWriter): boolean {
  const { value, decodeError, payload } = message.decoded;
  return writer.describes(message) && !value && decodeError === undefined && Boolean(payload?.length);
}

function inUse({ open, sources }: Subject): SchemaSource | undefined {
  return open.options.sourceSchemas?.get(sources[0]);
}

function changesTo(schema: SchemaSource | undefined): number {
  return (schema && earlier.get(schema)?.changes) ?? 0;
}

function using({ open, sources }: Subject, schema: SchemaSource | undefined): ReadOptions {
  const sourceSchemas = new Map(open.options.sourceSchemas);
  for (const source of sources) {
    if (schema) sourceSchemas.set(source, schema);
    else sourceSchemas.delete(source);
  }
  return { ...open.options, sourceSchemas };
}

async function change(subject: Subject, text: string): Promise<void> {
  const schema = { name: `${subject.schema?.name ?? subject.service} (edited)`, text };
  parseSchemas(schema);
  const before = inUse(subject);
  earlier.set(schema, { schema: before, changes: changesTo(before) + 1 });
  await subject.open.decodeAs(using(subject, schema));
}

/** Writing a schema from traffic: by inference, and by naming bytes. */
export function install(workspace: Workspace): void {
  const numbered = z.object({ n: z.int() });
  const spanned = numbered.extend({ span: z.object({ start: z.int().min(0), end: z.int().min(0) }) });
  const subject = (n: number): Subject => subjectOf(workspace.current(), n);

  async function infer(
    { open: { capture }, message, sources, schema, service }: Subject,
    call: LongWork,
    event?: number,
  ): Promise<Inferred> {
    const matches = ({ conn, t, code }: Message): boolean =>
      (event ?? code) === code && sources.includes(capture.outline.connection(conn, t).source.id);
    const options = { base: schema, name: service, matches };
    const writer = await writerOf(message);
    return workspace.tasks.run('Inferring a schema', (work) => writer.infer(capture, { ...options, ...work }), call);
  }

  workspace.handle('schema.protocols', z.undefined(), () => writableProtocols().map(({ name }) => name));
  workspace.handle('schema.reflect', destination.pick({ to: true, protocol: true }), async (input, call) => ({
    path: await workspace.tasks.run(
      'Asking for the schema',
      ({ signal }) => reflectToFile(workspace.folder, { ...input, to: input.to.trim() }, signal),
      call,
    ),
  }));
  workspace.handle('schema.standing', numbered, async ({ n }) => {
    const found = subject(n);
    const writer = await loadWriter(found.message);
    return {
      writable: writer?.describes(found.message) ?? false,
      undescribed: writer !== undefined && lacksLayout(found.message, writer),
      reflects: !found.schema && protocolNamed(referenceOf(found.message.protocol)).schemas?.askService !== undefined,
      changes: changesTo(inUse(found)),
    };
  });
  workspace.handle('schema.infer', numbered, async ({ n }, call) => {
    const found = subject(n);
    const { text, events, raw } = await infer(found, call);
    await change(found, text);
    return { events, raw };
  });
  workspace.handle('schema.fits', spanned.extend({ reveal: z.boolean() }), async ({ n, span, reveal }) => {
    const { message } = subject(n);
    const { bytes, decoded } = message;
    const secrets = reveal
      ? []
      : secretSpans(decoded.value ?? { kind: 'bytes', value: bytes, start: 0, end: bytes.length });
    const hidden = secrets.some((secret) => !secret || (secret.start < span.end && span.start < secret.end));
    return (await writerOf(message)).typesThatFit(message, span).map(({ type, value }) => ({
      type,
      text: value && !hidden ? summarise(value, 40, true) : '',
    }));
  });
  workspace.handle(
    'schema.nameBytes',
    spanned.extend({ name: z.string(), type: z.string() }),
    async ({ n, span, ...field }, call) => {
      const found = subject(n);
      const { message, service } = found;
      const writer = await writerOf(message);
      // The bytes around the selection get the fields that suit all messages of the event, and not just this one.
      const inferred = lacksLayout(message, writer) ? await infer(found, call, message.code) : undefined;
      const base = inferred ? parseSchemas({ name: service, text: inferred.text })[0] : found.schema;
      await change(found, writer.nameBytes(base, service, message, { ...span, ...field }));
    },
  );
  workspace.handle('schema.nameEvent', numbered.extend({ name: z.string() }), async ({ n, name }) => {
    const found = subject(n);
    const writer = await writerOf(found.message);
    return change(found, writer.nameEvent(found.schema, found.service, found.message, name));
  });
  workspace.handle('schema.undo', numbered, ({ n }) => {
    const found = subject(n);
    const schema = inUse(found);
    const before = schema && earlier.get(schema);
    if (!before) throw new InspectorError('there is no change to this schema to undo');
    return found.open.decodeAs(using(found, before.schema));
  });
  workspace.handle('schema.save', numbered.extend({ path: z.string().min(1) }), async ({ n, path }) => {
    const { schema, message } = subject(n);
    const writer = await writerOf(message);
    if (!schema) throw new InspectorError('there is no schema to save: infer one, or name some bytes');
    writeWholeFile(resolve(path), writer.textOf(schema), { force: true });
  });
}
