// A user's program. It is compiled against the installed package's types, and then run.
import assert from 'node:assert/strict';
import { type CapturedMessage, readCapture, startTap } from 'sutra-inspector';
import { Client, encodeString, ID_SERVICE, Service, type Transaction } from 'sutra-inspector/sutra';

const service = await Service.listen('echo', './echo.sock');
service.handleFunc(0x0201, (payload) => payload);
const tap = await startTap({ listen: './tap.sock', to: './echo.sock', record: 'echo.pcapng' });
const client = await Client.connect('./tap.sock');
const reply: Transaction = await client.call(ID_SERVICE, 0x0201, encodeString('hello'));
assert.deepEqual(reply.payload, encodeString('hello'));
await client.close();
await tap.stop();
await service.close();

const messages: CapturedMessage[] = await readCapture('echo.pcapng');
assert.deepEqual(
  messages.map(({ kind }) => kind),
  ['hello', 'request', 'reply'],
);
// @ts-expect-error: this line compiles only if the types have decayed to `any`
assert.notEqual(messages[0].kind === 'no such kind', true);
