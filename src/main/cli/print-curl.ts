import { curlCommands } from '../analysis/web-exports.js';
import { withCapture } from '../analysis/with-capture.js';
import { type DecodingFlags, readOptionsOf } from './options.js';
import { print, tell } from './terminal.js';

/** Prints a curl command for each HTTP request of a capture. */
export function printCurl(file: string, flags: DecodingFlags & { filter?: string; reveal?: boolean }): Promise<void> {
  return withCapture(
    file,
    { ...readOptionsOf(flags), filter: flags.filter, onNotice: tell },
    async (capture, matches) => {
      for await (const line of curlCommands(capture, matches, flags.reveal ?? false)) await print(`${line}\n`);
    },
  );
}
