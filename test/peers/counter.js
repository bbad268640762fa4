// A JSON-RPC service that shares no code with the product: on a socket if it is given one, else on standard streams.
// The variable FAULT makes it misbehave.
import { spawn } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';

const { FAULT, PIDS, PASSWORD } = process.env;
const [address] = process.argv.slice(2);
let count = 0;

function die() {
  console.error('Error: the counter is broken\n    at add (counter.js)');
  process.exit(3);
}

const methods = {
  add({ by }) {
    if (FAULT === 'crash' && count > 0) die();
    count += FAULT === 'wrong' && count >= 2 ? by + 1 : by;
    return count;
  },
  login({ password }) {
    console.error(`checking ${password}`);
    return { ok: password === PASSWORD && FAULT !== 'wrong', echo: `you said ${password}` };
  },
  now: () => ({ at: String(process.hrtime.bigint()) }),
};

function serve(input, output) {
  createInterface({ input }).on('line', (line) => {
    const { id, method, params } = JSON.parse(line);
    if (FAULT === 'mute' || id === undefined) return;
    const answer = `${JSON.stringify({ jsonrpc: '2.0', id, result: methods[method.split('/')[0]](params) })}\n`;
    setTimeout(() => output.write(answer, () => FAULT === 'late' && die()), FAULT === 'slow' ? 80 : 0);
  });
}

console.error('counter is starting');
if (PIDS) {
  const helper = spawn('sleep', ['300'], { detached: true, stdio: 'ignore' });
  appendFileSync(PIDS, `${process.pid}\n${helper.pid}\n`);
}
if (FAULT === 'stubborn') process.on('SIGTERM', () => undefined);
if (FAULT === 'early') die();
if (FAULT === 'deaf') setInterval(() => undefined, 1000);
else if (address === undefined) serve(process.stdin, process.stdout);
else
  createServer((socket) =>
    serve(
      socket.on('error', () => undefined),
      socket,
    ),
  ).listen(address);
