// The C load tool's two roles, on the Sutra library: serve PATH, or load PATH CALLS IN_FLIGHT PAYLOAD_BYTES.
import { Client, ID_SERVICE, Service } from '../../dist/sutra.js';

const [role, path, ...numbers] = process.argv.slice(2);
const [calls, inFlight, size] = numbers.map(Number);

if (role === 'serve') {
  const service = await Service.listen('echo', path);
  for (let event = 0x200; event < 0x204; event++) service.handleFunc(event, (payload) => payload);
} else {
  const client = await Client.connect(path);
  let sent = 0;
  const caller = async () => {
    const payload = Buffer.alloc(size);
    while (sent < calls) {
      const number = sent++;
      payload.writeUInt32LE(number);
      const reply = await client.call(ID_SERVICE, 0x200 + (number % 4), payload);
      if (reply.payload.readUInt32LE() !== number) throw new Error(`reply ${number} is wrong`);
    }
  };
  const began = performance.now();
  await Promise.all(Array.from({ length: inFlight }, caller));
  console.log(Math.round((calls * 1000) / (performance.now() - began)));
  await client.close();
}
