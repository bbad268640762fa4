// Either library as an echo server or as its load client: LIBRARY serve PATH, or LIBRARY load PATH CALLS IN_FLIGHT.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { createMessageConnection, SocketMessageReader, SocketMessageWriter } from 'vscode-jsonrpc/node';
import { Client, Server } from '../../dist/jsonrpc.js';

const [library, role, path, ...numbers] = process.argv.slice(2);
const [calls, inFlight] = numbers.map(Number);

function vscode(socket) {
  const connection = createMessageConnection(new SocketMessageReader(socket), new SocketMessageWriter(socket));
  connection.listen();
  return connection;
}

const ends = {
  ours: {
    serve() {
      const server = new Server(path, { framing: 'headers' });
      server.registerMethod('echo', (params) => params);
      return server.start();
    },
    async connect() {
      const client = new Client(path, { framing: 'headers' });
      await client.connect();
      return (params) => client.call('echo', params);
    },
  },
  vscode: {
    serve: () => createServer((socket) => vscode(socket).onRequest('echo', (params) => params)).listen(path),
    async connect() {
      const socket = connect(path);
      await once(socket, 'connect');
      const connection = vscode(socket);
      return (params) => connection.sendRequest('echo', params);
    },
  },
}[library];

if (role === 'serve') await ends.serve();
else {
  const call = await ends.connect();
  const text = 'x'.repeat(64);
  let sent = 0;
  const caller = async () => {
    while (sent < calls) {
      const number = sent++;
      if ((await call({ number, text })).number !== number) throw new Error(`reply ${number} is wrong`);
    }
  };
  const began = performance.now();
  await Promise.all(Array.from({ length: inFlight }, caller));
  process.stdout.write(`${Math.round((calls * 1000) / (performance.now() - began))}\n`, () => process.exit(0));
}
