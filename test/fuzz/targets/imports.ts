import { readdirSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { openChunks } from '../../../src/main/capture/input.js';
import { recordsOf } from '../../../src/main/capture/records.js';
import { pcapFile } from '../../support/pcap.js';

const FOLDER = 'test/corpus/imports/';
const SOCKDUMP = pcapFile([Buffer.from('00000000000000070000000000000009aabb', 'hex')], { link: 147 });
const LINES = '{"type":"open","conn":1}\n{"conn":1,"from":"client","t":0.4,"hex":"0100"}\n';
const LABELLED = `1 1797833218.1 connect(4<UNIX-STREAM:[7]>, {sa_family=AF_UNIX, sun_path=@"a"}, 8) = 0
1 1797833218.2 clone(child_stack=NULL, flags=SIGCHLD <unfinished ...>
2 1797833218.3 accept(3<TCP:[127.0.0.1:80]>, NULL, NULL) = 5<TCP:[127.0.0.1:80->127.0.0.1:4000]>
2 1797833218.4 writev(4<UNIX-STREAM:[7->8]>, [{iov_base="ab"..., iov_len=3}], 1) = 3
 | 00000  61 62 63                                          abc              |
1 1797833218.5 <... clone resumed>) = 2
2 1797833218.6 socketpair(AF_UNIX, SOCK_STREAM, 0, [6<socket:[1]>, 7<socket:[2]>]) = 0
2 1797833218.7 +++ exited with 0 +++
`;

export const seeds = (): Buffer[] => {
  const samples = readdirSync(FOLDER)
    .filter((name) => name !== 'README.md')
    .map((name) => readFileSync(FOLDER + name));
  return [...samples, gzipSync(samples[0]), SOCKDUMP, Buffer.from(LINES), Buffer.from(LABELLED)];
};

export async function run(input: Buffer): Promise<number> {
  async function* halves() {
    yield input.subarray(0, input.length >> 1);
    yield input.subarray(input.length >> 1);
  }
  let count = 0;
  for await (const batch of recordsOf((await openChunks(halves())).ranges)) count += batch.length;
  return count;
}
