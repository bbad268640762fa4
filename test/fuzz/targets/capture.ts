import { readFileSync } from 'node:fs';
import { Dissector } from '../../../src/main/capture/dissector.js';
import { openChunks } from '../../../src/main/capture/input.js';
import { dissect } from '../../../src/main/capture/stream.js';
import { messageJson } from '../../../src/main/protocols/message-json.js';

export const seeds = () => ['pcapng', 'jsonl'].map((form) => readFileSync(`test/fixtures/formats/capture-v1.${form}`));

async function* once(bytes: Buffer) {
  yield bytes;
}

export async function run(input: Buffer) {
  const { records } = await openChunks(once(input), 'input');
  for await (const batch of dissect(records, new Dissector()))
    for (const message of batch) JSON.parse(messageJson(message));
}
