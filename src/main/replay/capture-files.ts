import { join } from 'node:path';
import { globSync } from 'tinyglobby';
import { InspectorError } from '../platform/failure.js';

const CAPTURE = /\.(pcapng|jsonl|pcap)(\.gz)?$/i;
/** What replays leave beside a capture. */
const BY_PRODUCT = /\.(replay\.ya?ml|min\.pcapng)$/i;

/** The files that match a pattern, in the same order on every system, without settings and minimised copies. */
export function capturesMatching(pattern: string, folder: string): string[] {
  const options = { cwd: folder, expandDirectories: false, caseSensitiveMatch: false, ignore: '**/node_modules/**' };
  return globSync(pattern, options)
    .filter((name) => !BY_PRODUCT.test(name))
    .sort()
    .map((name) => join(folder, name));
}

/** The captures in a folder and in those within it. Throws if there are none. */
export function capturesIn(folder: string): string[] {
  const found = capturesMatching('**', folder).filter((path) => CAPTURE.test(path));
  if (found.length === 0) throw new InspectorError(`there is no capture (.pcapng, .jsonl or .pcap) in ${folder}`);
  return found;
}
