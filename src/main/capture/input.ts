import { cannot, InspectorError } from '../platform/failure.js';
import { type Chunks, type FileChunkOptions, fileChunks, peek, streamChunks } from './chunks.js';
import type { CaptureFormat } from './formats/format.js';
import { isNative, readNative } from './pcapng/reader.js';
import type { RecordStream } from './records.js';

/** How far into a file its format must show. */
const RECOGNISED_WITHIN = 128 * 1024;

export interface Input {
  /** `pcapng` for the native format. */
  format: string;
  /** Whether the reads' positions are places in the file itself. */
  inPlace: boolean;
  records: RecordStream;
}

async function* named(records: RecordStream, name: string): RecordStream {
  try {
    yield* records;
  } catch (error) {
    throw cannot(`read ${name}`, error);
  }
}

async function recognise(input: Chunks): Promise<Input> {
  const [native, chunks] = await peek(input, isNative);
  if (native) return { format: 'pcapng', inPlace: true, records: readNative(chunks) };
  const { FORMATS } = await import('./formats/registry.js');
  const [format, again] = await peek(chunks, (head, more): CaptureFormat | undefined => {
    const found = FORMATS.find((candidate) => candidate.recognises(head));
    if (found || (more && head.length < RECOGNISED_WITHIN)) return found;
    if (head.length === 0) throw new InspectorError('it is empty');
    throw new InspectorError(
      `it is not a capture (the formats are pcapng, ${FORMATS.map(({ name }) => name).join(', ')})`,
    );
  });
  const { name, read } = format as CaptureFormat;
  return { format: name, inPlace: false, records: read(again) };
}

/** Opens a capture of any format, recognised by its content. `-` is standard input. */
export async function openInput(path: string, options: FileChunkOptions = {}): Promise<Input> {
  const name = path === '-' ? 'standard input' : path;
  try {
    const input = await recognise(path === '-' ? streamChunks(process.stdin) : fileChunks(path, options));
    return { ...input, inPlace: input.inPlace && path !== '-', records: named(input.records, name) };
  } catch (error) {
    throw cannot(`read ${name}`, error);
  }
}
