import { afterHeader } from '../../codec/json/after-header.js';
import { HeaderSplitter } from '../../codec/json/header-splitter.js';
import { isSpace, NO_BYTES, type SplitSink, type Splitter } from '../../codec/json/splitter.js';
import { TextSplitter } from '../../codec/json/text-splitter.js';
import { framed } from '../../codec/json/wire.js';
import { PAYLOAD_FORMATS } from '../../codec/payloads/formats.js';
import type { Value } from '../../codec/value/value.js';
import { InspectorError } from '../../platform/failure.js';
import type { Definition } from './definition.js';
import { type Header, readHeader, writeHeader } from './header.js';
import { DelimiterFinder, HeadedSplitter } from './splitter.js';

const LINE_END = Buffer.from('\n');
const CRLF = Buffer.from('\r\n');
const CR = 0x0d;

/** A message's header, and where its payload lies. */
export interface Parts {
  header: Header | undefined;
  start: number;
  end: number;
}

function endsWith(bytes: Buffer, ending: Buffer): boolean {
  const start = bytes.length - ending.length;
  for (let index = 0; index < ending.length; index++) if (bytes[start + index] !== ending[index]) return false;
  return true;
}

/** How a definition's messages lie on the wire: the header and the marks around a payload. */
export class Layout {
  private readonly delimiter: Buffer | undefined;
  /** Whether a carriage return before a line end is no part of the payload. */
  private readonly textLines: boolean;
  private readonly bareJson: boolean;

  constructor(private readonly definition: Definition) {
    const { framing, payload, header } = definition;
    this.delimiter = framing.kind === 'delimiter' ? framing.delimiter : framing.kind === 'lines' ? LINE_END : undefined;
    this.textLines = framing.kind === 'lines' && (payload === 'json' || payload === 'text');
    this.bareJson = framing.kind === 'values' && payload === 'json' && header.length === 0;
  }

  splitter(sink: SplitSink, limit: number): Splitter {
    const { definition, delimiter } = this;
    const { kind } = definition.framing;
    if (kind === 'headers') return new HeaderSplitter(sink, limit);
    if (this.bareJson) return new TextSplitter(sink, limit);
    if (delimiter) return new HeadedSplitter(sink, limit, definition, () => new DelimiterFinder(delimiter));
    const finder = kind === 'values' ? PAYLOAD_FORMATS.get(definition.payload)?.endFinder : undefined;
    return new HeadedSplitter(sink, limit, definition, finder);
  }

  /** Takes the bytes of a message, or just its first. */
  open(bytes: Buffer): Parts {
    const { definition, delimiter } = this;
    const read = definition.header.length > 0 ? readHeader(definition.header, bytes, 0) : undefined;
    const header = typeof read === 'object' ? read : undefined;
    const start = definition.framing.kind === 'headers' ? afterHeader(bytes) || bytes.length : (header?.end ?? 0);
    let end = bytes.length;
    if (this.bareJson) while (end > start && isSpace(bytes[end - 1])) end--;
    else if (delimiter && endsWith(bytes, delimiter)) {
      end = Math.max(start, end - delimiter.length);
      if (this.textLines && end > start && bytes[end - 1] === CR) end--;
    }
    return { header, start, end };
  }

  /** A whole message. It ends its line as `like` does. The length is worked out, unless `fields` has it. */
  wrap(payload: Buffer, fields: ReadonlyMap<string, Value>, like?: Buffer): Buffer {
    const { framing, header } = this.definition;
    const { delimiter } = this;
    if (framing.kind === 'headers') return framed(payload, 'headers');
    if (delimiter && Buffer.concat([payload, delimiter]).indexOf(delimiter) < payload.length) {
      const what = framing.kind === 'lines' ? 'a line end' : `the delimiter (hex ${delimiter.toString('hex')})`;
      throw new InspectorError(`the payload holds ${what}, which would end the message early`);
    }
    const length: [string, Value][] =
      framing.kind === 'length'
        ? [[header[framing.field].name, { kind: 'number', value: payload.length + framing.excess }]]
        : [];
    const lineEnd = like?.subarray(-2).equals(CRLF) ? CRLF : LINE_END;
    const ending = this.bareJson || this.textLines ? lineEnd : (delimiter ?? NO_BYTES);
    return Buffer.concat([writeHeader(header, new Map([...length, ...fields])), payload, ending]);
  }
}
