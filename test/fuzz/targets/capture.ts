import { readFileSync } from 'node:fs';
import { openChunks } from '../../../src/main/capture/input.js';
import { MessageReader } from '../../../src/main/capture/message-reader.js';
import { recordsOf } from '../../../src/main/capture/records.js';
import { messageBatches } from '../../../src/main/capture/stream.js';
import { messageJson } from '../../../src/main/codec/message-json.js';

const LOGS = [
  ...[
    'fold.strace',
    'same-fd-two-pids.strace',
    'x-journald.socat',
    'v-text.socat',
    'tcpdump-X.txt',
    'sockdump-string.txt',
  ].map((name) => `test/cases/input/${name}`),
  'test/cases/json/desktop-mcp.log',
  'test/cases/json/vscode-trace.log',
  'test/fixtures/imports/neovim-lsp.log',
];

export const seeds = () =>
  [...['pcapng', 'jsonl'].map((form) => `test/fixtures/formats/capture-v1.${form}`), ...LOGS].map((path) =>
    readFileSync(path),
  );

async function* once(bytes: Buffer) {
  yield bytes;
}

export async function run(input: Buffer) {
  const records = recordsOf((await openChunks(once(input))).ranges);
  for await (const batch of messageBatches(records, new MessageReader()))
    for (const message of batch) JSON.parse(messageJson(message));
}
