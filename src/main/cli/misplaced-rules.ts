import { statSync } from 'node:fs';
import { Readable } from 'node:stream';
import { fileChunks } from '../capture/chunks.js';
import { openChunks } from '../capture/input.js';
import { InspectorError } from '../platform/failure.js';
import { loadSchemaSource } from '../protocols/schemas.js';
import { loadRules } from '../rules/rules-file.js';

async function succeeds(attempt: () => unknown): Promise<boolean> {
  try {
    await attempt();
    return true;
  } catch {
    return false;
  }
}

async function beginsAsCapture(path: string): Promise<boolean> {
  for await (const head of fileChunks(path)) return succeeds(() => openChunks(Readable.from([head])));
  return false;
}

/** Explains the mistake of giving a mock its capture or its schema in the place of rules, if that was made. */
export async function misplacedAsRules(path: string): Promise<InspectorError | undefined> {
  try {
    if (!statSync(path).isFile() || (await succeeds(() => loadRules(path, 'mock')))) return undefined;
    const advice = (what: string, option: string): InspectorError =>
      new InspectorError(`cannot use rules ${path}: it is a ${what}, so give it as ${option} ${path}`);
    if (await beginsAsCapture(path)) return advice('capture', '--from');
    loadSchemaSource(path);
    return advice('schema', '--schema');
  } catch {
    return undefined;
  }
}
