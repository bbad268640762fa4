import { createGunzip } from 'node:zlib';
import { codeOf } from '../../platform/failure.js';
import type { Chunks } from '../chunks.js';

// Deflate expands a thousandfold at most, so one step never holds more than about 16 MiB.
const STEP_BYTES = 16 * 1024;

/** Unpacks gzip as it arrives. If it is cut or damaged, what came before is kept and `onBroken` is told why. */
export async function* gunzipped(chunks: Chunks, onBroken: (problem: string) => void): Chunks {
  const gunzip = createGunzip({ chunkSize: 128 * 1024 });
  const unpacked: Buffer[] = [];
  let failure: Error | undefined;
  let ended = false;
  let wake = (): void => undefined;
  gunzip.on('data', (bytes: Buffer) => unpacked.push(bytes));
  gunzip.on('error', (error) => {
    failure = error;
  });
  gunzip.on('close', () => {
    ended = true;
    wake();
  });
  const step = (bytes?: Buffer): Promise<void> =>
    new Promise((resolve) => {
      wake = resolve;
      if (ended) resolve();
      else if (bytes) gunzip.write(bytes, () => resolve());
      else gunzip.end();
    });
  try {
    for await (const chunk of chunks) {
      if (chunk.length === 0) yield chunk;
      for (let at = 0; at < chunk.length && !ended; at += STEP_BYTES) {
        await step(chunk.subarray(at, at + STEP_BYTES));
        yield* unpacked.splice(0);
      }
      if (ended) break;
    }
    await step();
    yield* unpacked.splice(0);
    if (failure)
      onBroken(
        codeOf(failure) === 'Z_BUF_ERROR'
          ? 'its gzip data ends early'
          : `its gzip data is damaged (${failure.message})`,
      );
  } finally {
    gunzip.destroy();
  }
}
