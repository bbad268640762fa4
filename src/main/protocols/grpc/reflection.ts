import type { Draft, Message } from '../../codec/message.js';
import { protobufFormat } from '../../codec/payloads/protobuf/protobuf.js';
import type { Bundle } from '../../codec/payloads/protobuf/schema-files.js';
import { splitFields } from '../../codec/payloads/protobuf/wire.js';
import { fromPlain } from '../../codec/value/plain.js';
import { textOf } from '../../codec/value/value.js';
import { InspectorError } from '../../platform/failure.js';

const VERSIONS: readonly string[] = ['v1', 'v1alpha'];
const MAX_FILES = 2000;
/** The numbers of the fields of reflection.proto that are used. */
const ASK = { fileByName: 3, fileOfSymbol: 4, services: 7 } as const;
const ANSWER = { files: 4, services: 6 } as const;
const FILE = { name: 1, imports: 3 } as const;

/** The contents of the fields with this number, in each of some messages. */
function within(messages: Buffer[], number: number): Buffer[] {
  return messages.flatMap((bytes) =>
    splitFields(bytes, 0, bytes.length)
      .filter((field) => field.number === number)
      .map(({ from, to }) => bytes.subarray(from, to)),
  );
}

/** Asks a service for the files that declare its methods, and gives them as the text of a schema. */
export async function reflect(call: (draft: Draft) => Promise<Message | undefined>): Promise<string> {
  let refusal = '';
  for (const version of VERSIONS) {
    const name = `grpc.reflection.${version}.ServerReflection/ServerReflectionInfo`;
    const ask = async (field: number, text: string): Promise<Buffer[]> => {
      const answer = await call({ kind: 'request', name, value: fromPlain({ [field]: text }) });
      const { value, payload } = answer?.decoded ?? {};
      if (answer?.kind === 'error')
        refusal = [textOf(value, 'status'), textOf(value, 'message')].filter(Boolean).join(': ');
      return answer?.kind === 'reply' && payload ? [payload] : [];
    };
    const services = within(within(within(await ask(ASK.services, '*'), ANSWER.services), 1), 1).map(String);
    if (services.length === 0) continue;
    const files = new Map<string, Buffer>();
    const wanted = new Set<string>();
    const fetch = async (field: number, text: string): Promise<void> => {
      for (const file of within(within(await ask(field, text), ANSWER.files), 1)) {
        files.set(String(within([file], FILE.name)[0]), file);
        for (const imported of within([file], FILE.imports)) if (wanted.size < MAX_FILES) wanted.add(String(imported));
      }
    };
    for (const service of services.slice(0, MAX_FILES)) await fetch(ASK.fileOfSymbol, service);
    for (const file of wanted) if (!files.has(file)) await fetch(ASK.fileByName, file);
    if (files.size === 0) throw new InspectorError('it lists its services, but gives no file that declares them');
    const set = protobufFormat().encode(fromPlain({ 1: [...files.values()] }));
    return JSON.stringify({ protobuf: 1, descriptorSet: set.toString('base64') } satisfies Bundle);
  }
  throw new InspectorError(
    `it offers no server reflection${refusal && ` (${refusal})`}; give its .proto as the schema`,
  );
}
