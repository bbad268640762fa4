// Our JSON-RPC client and server against vscode-jsonrpc's, each end in a process of its own; and the cost of a large message.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { readCapture } from '../../dist/library.js';
import { atLeast, atMost, interleave, rate, run, serving } from '../harness.js';

const peer = fileURLToPath(new URL('../peers/jsonrpc.js', import.meta.url));

async function calls(fresh) {
  const contender = (library) => () => {
    const path = fresh(`${library}.sock`);
    const load = async () => Number((await run(process.execPath, [peer, library, 'load', path, 100_000, 64])).stdout);
    return serving(process.execPath, [peer, library, 'serve', path], path, load);
  };
  const { ours, vscode } = await interleave({ ours: contender('ours'), vscode: contender('vscode') });
  const work = 'JSON-RPC library, headers, 64 in flight, times vscode-jsonrpc';
  return atLeast(work, ours / vscode, 1.5, `${rate(ours)} against ${rate(vscode)}`);
}

/** Ten megabytes as `count` messages, recorded in reads of 1 KB. */
function recording(path, count, headers) {
  const json = JSON.stringify({ jsonrpc: '2.0', method: 'put', params: ['x'.repeat(10_000_000 / count)] });
  const stream = Buffer.from((headers ? `Content-Length: ${json.length}\r\n\r\n${json}` : `${json}\n`).repeat(count));
  const lines = [];
  for (let at = 0; at < stream.length; at += 1024) {
    lines.push(JSON.stringify({ conn: 1, from: 'client', t: at / 1e5, hex: stream.toString('hex', at, at + 1024) }));
  }
  writeFileSync(path, `${lines.join('\n')}\n`);
  return async () => {
    const began = performance.now();
    const messages = await readCapture(path);
    if (messages.filter(({ name }) => name === 'put').length !== count) throw new Error(`${path} was misread`);
    return performance.now() - began;
  };
}

/** Quadratic work would make the one message a hundred times dearer. */
async function linearity(fresh, headers) {
  const [one, many] = [1, 100].map((count) => recording(fresh(`${count}.jsonl`), count, headers));
  const ms = await interleave({ one, many });
  const work = `JSON-RPC ${headers ? 'headers' : 'lines'}, 10 MB in 1 KB reads: one message, times a hundred`;
  return atMost(work, ms.one / ms.many, 2, `${Math.round(ms.one)} ms against ${Math.round(ms.many)} ms`);
}

export default async function scenario(fresh) {
  return [await calls(fresh), await linearity(fresh, false), await linearity(fresh, true)];
}
