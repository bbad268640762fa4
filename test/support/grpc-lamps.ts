import * as grpc from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { ReflectionService } from '@grpc/reflection';
import { onTestFinished } from 'vitest';
import { corpus } from './corpus.js';
import { scratch } from './scratch.js';

export const LAMP_PROTO = corpus('grpc', 'lamp.proto');
export const LAMPS = 'home.lamp.v1.Lamps';

type Fields = Record<string, unknown>;
type Call = grpc.ServerDuplexStream<Fields, Fields> & { request: Fields };
type Done = grpc.sendUnaryData<Fields>;

const definition = loadSync(LAMP_PROTO, { keepCase: true, longs: String, enums: String });
const service = definition[LAMPS] as grpc.ServiceDefinition;

/** The service of `lamp.proto` on grpc-js, which goes when the test ends. */
export async function lampService({
  lumens = 800,
  says = {} as Record<string, string>,
  reflects = false,
  options = {} as grpc.ServerOptions,
} = {}) {
  const path = scratch()('lamps.sock');
  const server = new grpc.Server(options);
  const asked: { request: Fields; metadata: Fields }[] = [];
  /** `says` holds the values of its metadata, by the places where it is sent. */
  const metadataAt = (place: string) => {
    const metadata = new grpc.Metadata();
    metadata.set(`x-${place}`, says[place] ?? '3');
    metadata.set('x-request-id', String(Math.random()));
    return metadata;
  };
  server.addService(service, {
    GetLamp(call: Call, done: Done) {
      const { request, metadata } = call;
      if (says.first) call.sendMetadata(metadataAt('first'));
      asked.push({ request, metadata: metadata.getMap() });
      const trailers = new grpc.Metadata();
      trailers.set('x-cost', says.cost ?? '3');
      if (request.room === 'attic') done({ code: grpc.status.NOT_FOUND, details: 'no lamp: 100% Tür' });
      else done(null, { room: request.room, lumens }, trailers);
    },
    PutLamp: ({ request }: Call, done: Done) => done(null, request),
    Watch(call: Call) {
      for (let n = 0; n < Number(call.request.count); n++) call.write({ label: call.request.room, lumens: n + 1 });
      if (says.late) setTimeout(() => call.end(metadataAt('late')), 5);
      else call.end();
    },
    Upload(call: Call, done: Done) {
      let total = 0;
      call.on('data', (change) => {
        total += change.lumens;
      });
      call.on('end', () => done(null, { total_lumens: total }));
    },
    Chat(call: Call) {
      call.on('data', ({ text }) => call.write({ text: `heard ${text}` })).on('end', () => call.end());
    },
  });
  if (reflects) new ReflectionService(definition).addToServer(server);
  await new Promise((resolve) => server.bindAsync(`unix:${path}`, grpc.ServerCredentials.createInsecure(), resolve));
  onTestFinished(() => server.forceShutdown());
  return { path, asked };
}

/** A client of it on grpc-js. */
export function lampClient(path: string, options: grpc.ChannelOptions = {}) {
  const Lamps = grpc.makeClientConstructor(service, LAMPS);
  const client = new Lamps(`unix:${path}`, grpc.credentials.createInsecure(), options);
  onTestFinished(() => client.close());
  const answered = (start: (done: (error: Error | null, reply: Fields) => void) => void) =>
    new Promise<Fields>((resolve, reject) => start((error, reply) => (error ? reject(error) : resolve(reply))));
  const lamps = {
    close: () => client.close(),
    call(method: string, request: Fields, given: Record<string, string> = {}) {
      const metadata = new grpc.Metadata();
      for (const [name, value] of Object.entries(given)) metadata.set(name, value);
      return answered((done) => client[method](request, metadata, done));
    },
    watch: (request: Fields): Promise<Fields[]> => client.Watch(request).toArray(),
    upload: (...lumens: number[]) =>
      answered((done) => {
        const call = client.Upload(done);
        for (const each of lumens) call.write({ lumens: each });
        call.end();
      }),
    /** Says each text when the last has been answered. */
    async chat(...texts: string[]) {
      const call = client.Chat();
      const heard: string[] = [];
      call.write({ text: texts[0] });
      for await (const { text } of call) {
        if (heard.push(text) < texts.length) call.write({ text: texts[heard.length] });
        else call.end();
      }
      return heard;
    },
    /** One call of each kind, and one that fails. */
    everything: async () => [
      await lamps.call('GetLamp', { room: 'hall' }, { authorization: 'Bearer s3cr3t-Tok3n-9f8e7d6c' }),
      await lamps.call('GetLamp', { room: 'attic' }).catch(({ code, details }) => ({ code, details })),
      await lamps.watch({ room: 'porch', count: 2 }),
      await lamps.upload(1, 2, 3),
      await lamps.upload(),
      await lamps.chat('one', 'two'),
    ],
  };
  return lamps;
}
