import { hash } from 'node:crypto';
import { writeWholeFile } from '../../platform/pending-file.js';
import { serviceName } from '../../protocols/schemas.js';
import { reflectedSchema } from '../../send/reflection.js';
import { parseAddress, shortName } from '../../transport/address.js';
import type { DataFolder } from '../data-folder.js';

/** Asks a service for its schema, and keeps that as a file, which drafts, mocks and copied commands can then name. */
export async function reflectToFile(
  folder: DataFolder,
  { to, protocol }: { to: string; protocol?: string },
  signal: AbortSignal,
): Promise<string> {
  const name = serviceName(shortName(parseAddress(to))).replace(/[^\w.-]+/g, '-');
  const { text = '' } = await reflectedSchema({ to, protocol }, signal);
  const path = folder.schemaFile(`${name.slice(0, 60)}-${hash('sha256', text).slice(0, 8)}.json`);
  writeWholeFile(path, text, { force: true, secret: true });
  return path;
}
