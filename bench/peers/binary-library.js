// An echo pair on the Sutra v2 or the VOM library: PROTOCOL serve PATH, or PROTOCOL load PATH CALLS PAYLOAD_BYTES.
import { Client, Service } from '../../dist/sutra2.js';
import { IPC } from '../../dist/vom.js';

const [protocol, role, path, calls, size] = process.argv.slice(2);
const schema = {
  text: `id = dev.example.echo
[type.Blob.fields]
Data = []byte
[object.Echo.requests.Echo]
in = Blob
out = Blob`,
};

const { serve, connect } = {
  sutra2: {
    serve: async () => (await Service.listen(path, { schema })).handle('Echo', (blob) => blob),
    async connect() {
      const client = await Client.connect(path, { schema });
      return { echo: (Data) => client.call('Echo', { Data }), bytesOf: (blob) => blob.Data, end: client };
    },
  },
  vom: {
    serve: () => new IPC().serve({ Echo: (bytes) => bytes }).listen(path),
    async connect() {
      const connection = await new IPC().connect(path);
      return { echo: (bytes) => connection.call('Echo', [bytes]), bytesOf: (results) => results[0], end: connection };
    },
  },
}[protocol];

if (role === 'serve') await serve();
else {
  const { echo, bytesOf, end } = await connect();
  const payload = Buffer.alloc(Number(size));
  const began = performance.now();
  for (let number = 0; number < Number(calls); number++) {
    payload.writeUInt32LE(number);
    if (!bytesOf(await echo(payload)).equals(payload)) throw new Error(`reply ${number} is wrong`);
  }
  console.log(Math.round((calls * 1000) / (performance.now() - began)));
  await end.close();
}
