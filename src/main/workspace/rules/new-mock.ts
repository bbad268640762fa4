import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, parse } from 'node:path';
import type { MockRequest } from '../../../common/calls/rules.js';
import type { Reading } from '../../capture/outline.js';
import { rewriteCapture } from '../../capture/rewrite.js';
import { Recording } from '../../mock/recording/recording.js';
import { ruleForMessage, rulesOfRecording, rulesOfSchema } from '../../mock/rules-export.js';
import { rulesFileText, schemaName } from '../../mock/rules-saving.js';
import { type MockSettings, setUp } from '../../mock/setup.js';
import { InspectorError } from '../../platform/failure.js';
import { ScratchFolder } from '../../platform/scratch.js';
import { parseAddress, shortName } from '../../transport/address.js';
import { loadDecoding } from '../attach/decoding.js';
import type { OpenCapture } from '../captures/open-capture.js';
import { inSelectedCalls } from '../selection/selected.js';
import type { Workspace } from '../workspace.js';
import type { Details } from './document.js';

/** The rule that answers as a message was answered, how that message is read, and what its service is known by. */
export async function ruleFor(
  open: OpenCapture,
  n: number,
): Promise<{ rule: string; reading: Reading; origin: string }> {
  const around = open.message(n);
  const recording = await Recording.of(open.capture, { around });
  const { info } = open.capture.outline.connection(around.conn, 0).source;
  const origin = `${around.protocol.name} ${info.address ?? open.origin.path}`;
  return { rule: ruleForMessage(recording, around), reading: recording.reading, origin };
}

/** An address that nothing has, named after the service or capture that the mock is for. */
export function freeAddress(
  open: OpenCapture | undefined,
  n: number | undefined,
  taken: readonly (string | undefined)[],
): string {
  const source = n === undefined ? undefined : open?.message(n).source;
  const stem = parse(source || (open && !open.origin.temporary ? open.name : ''))
    .name.replace(/[^\w-]+/g, '-')
    .slice(0, 30);
  for (let count = 1; ; count++) {
    const name = `${stem ? `${stem}-` : ''}mock${count > 1 ? count : ''}`;
    const address = process.platform === 'win32' ? `\\\\.\\pipe\\${name}` : join(tmpdir(), `${name}.sock`);
    if (!taken.includes(address) && !existsSync(address)) return address;
  }
}

/** A mock of just these rules. A schema that its text cannot name is kept beside it. */
function ofRules(
  rules: string[],
  { protocol, schema }: Pick<Reading, 'protocol' | 'schema'>,
  { listen, fallback, from, exact }: MockSettings,
): Pick<Details, 'settings' | 'text'> {
  const named = schema && schemaName(schema.source);
  return {
    settings: { listen, fallback, exact, schema: named ? undefined : schema?.source },
    text: rulesFileText(protocol, named, rules, from !== undefined),
  };
}

/** Reads a capture or schema once, and gives the rules that stand for it. */
async function writtenOut(settings: MockSettings): Promise<Pick<Details, 'settings' | 'text'>> {
  const { protocol, codecSettings, recording } = await setUp(settings, () => undefined);
  try {
    const rules = recording ? rulesOfRecording(recording) : rulesOfSchema(protocol.codec(codecSettings));
    // Rules for everything would leave the real service nothing to answer.
    const kept = recording || (settings.fallback === undefined && codecSettings.schema) ? rules : [];
    return ofRules(kept, { protocol, schema: codecSettings.schema }, settings);
  } finally {
    await recording?.close();
  }
}

/** The rules for some calls: those of a capture that holds nothing else. */
async function ofSelected(
  open: OpenCapture,
  rows: number[],
  settings: MockSettings,
): Promise<Pick<Details, 'settings' | 'text'>> {
  const sources = rows.map((n) => open.capture.outline.connection(open.message(n).conn, 0).source);
  if (new Set(sources.map(({ id, info }) => info.address ?? id)).size > 1)
    throw new InspectorError('cannot make one mock of calls to several services: select the calls of one');
  const folder = new ScratchFolder();
  try {
    const from = folder.file('selected.pcapng');
    await rewriteCapture(open.capture, from, inSelectedCalls(open, rows));
    return await writtenOut({ ...settings, from });
  } finally {
    folder.remove();
  }
}

/** Works out a new mock's settings and first rules. */
export async function detailsOf(request: MockRequest, workspace: Workspace): Promise<Details> {
  const { listen, path, from, source, timed, exact, fallback, message } = request;
  const name = shortName(parseAddress(listen));
  if (message !== undefined) {
    const { rule, reading, origin } = await ruleFor(workspace.current(), message);
    return { name, origin, ...ofRules([rule], reading, { listen, fallback }) };
  }
  if (request.selected)
    return { name, ...(await ofSelected(workspace.current(), request.selected, { listen, fallback })) };
  // A capture that is open is read as the window reads it.
  const open = workspace.captures.all.find(({ origin }) => origin.path === from);
  if (open?.origin.live) await (await workspace.sources.sourceThread())?.flush();
  const { options = {} } = open ?? {};
  const shown = options.sourceSchemas?.get(Number(source ?? 1)) ?? options.schema;
  const { protocol = options.protocol, schema = shown } = loadDecoding(request);
  // The live capture will hold the mock's own traffic too, by the time that it is started again.
  const recorded = open?.origin.live ? [...open.capture.outline.sources.values()] : [];
  const [only, other] = new Set(recorded.flatMap(({ info, readings }) => (readings.size > 0 && info.address) || []));
  // The app's own file goes when its capture is closed.
  const saved = open?.origin.temporary && !open.unsaved ? open.savedAs : undefined;
  const settings = {
    listen,
    from: saved !== undefined && existsSync(saved) ? saved : from,
    source: source ?? (other === undefined ? only : undefined),
    timed,
    exact,
    fallback,
    protocol,
    schema,
  };
  if (path !== undefined || (from !== undefined && !request.editable)) return { name, settings, path, text: '' };
  if ((from ?? protocol ?? schema) === undefined)
    throw new InspectorError('cannot make a mock: choose a protocol or a schema');
  return { name, ...(await writtenOut(settings)) };
}
