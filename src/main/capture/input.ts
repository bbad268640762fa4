import { cannot, InspectorError } from '../platform/failure.js';
import { type Chunks, type FileChunkOptions, fileChunks, peek, streamChunks } from './chunks.js';
import type { CaptureFormat } from './formats/format.js';
import { isNative, readNative } from './pcapng/reader.js';
import { type RangeStream, type RecordStream, recordsOf } from './records.js';

/** How far into a file its format must show. */
const RECOGNISED_WITHIN = 128 * 1024;

interface Recognised {
  /** `pcapng` for the native format. */
  format: string;
  /** Whether the reads' positions are places in the file itself. */
  inPlace: boolean;
  ranges: RangeStream;
}

/** An open capture. Read either its `records` or its `ranges`, which are the same but quicker. */
export interface Input extends Recognised {
  records: RecordStream;
}

async function* named(records: RangeStream, name: string): RangeStream {
  try {
    yield* records;
  } catch (error) {
    throw cannot(`read ${name}`, error);
  }
}

/** Ends with a warning if the capture held no traffic, unless its reader has said why. */
async function* neverSilent(records: RangeStream): RangeStream {
  let spoke = false;
  for await (const batch of records) {
    spoke ||= batch.some(({ type }) => ['read', 'range', 'gap', 'intervention', 'notice'].includes(type));
    yield batch;
  }
  if (!spoke)
    yield [{ type: 'notice', level: 'warning', text: 'the capture holds no traffic: no bytes were recorded' }];
}

const GZIP = '1f8b08';
/** Other packers, by their first bytes. */
const PACKERS: Readonly<Record<string, string>> = {
  '28b52ffd': 'zstd',
  fd377a58: 'xz',
  '425a6839': 'bzip2',
  '04224d18': 'lz4',
  '504b0304': 'zip',
};

async function unpack(packed: Chunks): Promise<Recognised> {
  const { gunzipped } = await import('./formats/gzip.js');
  let problem: string | undefined;
  const chunks = gunzipped(packed, (text) => {
    problem = text;
  });
  const { format, ranges } = await recognise(chunks).catch((error) => {
    throw problem ? new InspectorError(problem) : error;
  });
  async function* all(): RangeStream {
    yield* ranges;
    if (problem) yield [{ type: 'notice', level: 'warning', text: `the capture is cut short: ${problem}` }];
  }
  return { format, inPlace: false, ranges: all() };
}

/** Opens a capture that is given as its bytes. */
export async function openChunks(input: Chunks): Promise<Recognised> {
  const [magic = '', chunks] = await peek(input, (head, more) =>
    head.length < 4 && more ? undefined : head.toString('hex', 0, 4),
  );
  if (magic.startsWith(GZIP)) return unpack(chunks);
  return recognise(chunks, PACKERS[magic]);
}

async function recognise(input: Chunks, packer?: string): Promise<Recognised> {
  const [native, chunks] = await peek(input, isNative);
  if (native) return { format: 'pcapng', inPlace: true, ranges: readNative(chunks) };
  const { FORMATS } = await import('./formats/registry.js');
  const [format, again] = await peek(chunks, (head, more): CaptureFormat | undefined => {
    if (packer) throw new InspectorError(`it is packed with ${packer}; unpack it first (only gzip is read directly)`);
    const found = FORMATS.find((candidate) => candidate.recognises(head));
    if (found || (more && head.length < RECOGNISED_WITHIN)) return found;
    if (head.length === 0) throw new InspectorError('it is empty');
    throw new InspectorError(
      `it is not a capture (the formats are pcapng, ${FORMATS.map(({ name }) => name).join(', ')})`,
    );
  });
  const { name, read } = format as CaptureFormat;
  return { format: name, inPlace: false, ranges: read(again) };
}

/** Opens a capture of any format, recognised by its content, gzipped or not. `-` is standard input. */
export async function openInput(path: string, options: FileChunkOptions = {}): Promise<Input> {
  const name = path === '-' ? 'standard input' : path;
  try {
    const input = await openChunks(path === '-' ? streamChunks(process.stdin) : fileChunks(path, options));
    const ranges = named(options.followUntil ? input.ranges : neverSilent(input.ranges), name);
    return { format: input.format, inPlace: input.inPlace && path !== '-', ranges, records: recordsOf(ranges) };
  } catch (error) {
    throw cannot(`read ${name}`, error);
  }
}
