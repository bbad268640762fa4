import type { Notice, SchemaSource } from '../../common/words.js';
import type { Opening, Protocol, Schema } from '../codec/protocol.js';
import { causeOf } from '../platform/failure.js';
import { DEFAULT_MAX_MESSAGE } from '../platform/limits.js';
import { ProtocolChoice, unusedSchema } from '../protocols/choice.js';
import { namedModule, protocolDefinedBy, protocolNamed } from '../protocols/reference.js';
import { PROTOCOLS, VERSION_1_PROTOCOLS } from '../protocols/registry.js';
import { parseSchemas } from '../protocols/schemas.js';
import type { Outline, Reading, Source } from './outline.js';

/** How a capture's reads are turned into messages. */
export interface ReadOptions {
  /** Overrides detection. A reference: see `protocols/reference.ts`. */
  protocol?: string;
  /** Overrides the schema in the capture, and the one that a socket's name implies. */
  schema?: SchemaSource;
  /** Overrides even that, for single sources. */
  sourceSchemas?: ReadonlyMap<number, SchemaSource>;
  maxMessage?: number;
  /** Detects protocols as the release that wrote version 1 did, whose message numbers old notes and settings hold. */
  version1?: boolean;
}

/** Chooses the protocol, schema and codec for each source: the user's word first, then the capture's. */
export class Readings {
  private readonly forced: Protocol | undefined;
  private readonly choices: Map<Source, ProtocolChoice> = new Map();
  /** The definitions that the capture holds, by source. 0 stands for all. */
  private readonly defined: Map<number, Protocol> = new Map();
  /** The protocols that the capture names, and that nothing provides. */
  private readonly lacking: Set<string> = new Set();

  constructor(
    private readonly outline: Outline,
    private readonly options: ReadOptions,
    private readonly warn: (notice: Notice) => void,
  ) {
    this.forced = options.protocol === undefined ? undefined : protocolNamed(options.protocol);
  }

  /** The protocol that needs no detecting, if the user or the capture states one. */
  stated(source: Source, ofConnection?: string): Protocol | undefined {
    const name = ofConnection ?? source.info.protocol;
    // A file that is saved while a live capture is read holds for the connections that follow.
    const forced = this.forced && protocolNamed(this.options.protocol as string);
    if (forced || name === undefined) return forced;
    const found = [this.defined.get(source.id), this.defined.get(0), ...PROTOCOLS].find((one) => one?.name === name);
    if (found) return found;
    const module = namedModule(name);
    if (!module && !this.lacking.has(name)) {
      this.lacking.add(name);
      const text = `it was recorded with the protocol "${name.slice(0, 64)}", which is not built in; if that is a module, name its file with --protocol`;
      this.warn({ level: 'warning', text });
    }
    return module;
  }

  /** Takes a definition that the capture holds. A broken one must not keep the traffic from being read. */
  define(text: string, source: number = 0): void {
    if (this.forced) return;
    try {
      this.defined.set(source, protocolDefinedBy(text, 'in the capture'));
    } catch (error) {
      this.warn({ level: 'warning', text: causeOf(error) });
    }
  }

  /** What a source's next connection probably speaks. */
  expected(source: Source, first: { readonly opening: Opening }): Protocol | undefined {
    const choice = this.choice(source);
    const expected = choice.expected();
    if (this.options.version1) return VERSION_1_PROTOCOLS.find((protocol) => protocol === expected);
    return expected?.evidence ? choice.expected(first.opening) : expected;
  }

  /** Takes a schema that the capture holds. A broken one must not keep the traffic from being read. */
  adopt(schema: SchemaSource, source: Source | undefined): void {
    try {
      parseSchemas(schema);
    } catch (error) {
      this.warn({ level: 'warning', text: `the schema in the capture is not used: ${causeOf(error)}` });
      return;
    }
    (source ?? this.outline).schema = schema;
    for (const affected of source ? [source] : this.outline.sources.values()) affected.readings.clear();
  }

  /** The reading of a connection. Where nothing names a schema, its first bytes may show a built-in service. */
  of(source: Source, protocol: Protocol, first: { readonly opening: Opening }): Reading {
    const choice = this.choice(source);
    choice.learn(protocol, protocol.evidence && first.opening);
    const earlier = source.readings.get(protocol.name);
    const usual = earlier?.protocol === protocol ? earlier : this.named(source, protocol);
    const shown = usual.guessed ? choice.schemaShownBy(protocol, first.opening) : usual.schema;
    const reading = shown === usual.schema ? usual : this.reading(protocol, shown, true);
    source.readings.set(protocol.name, usual.schema ? usual : reading);
    return reading;
  }

  private named(source: Source, protocol: Protocol): Reading {
    const unused = unusedSchema(this.options.schema, protocol);
    if (unused) this.warn({ level: 'warning', text: `${unused}, which this traffic is` });
    const schema = this.choice(source).schema(protocol);
    return this.reading(protocol, schema, !schema);
  }

  private reading(protocol: Protocol, schema: Schema | undefined, guessed: boolean): Reading {
    const codec = protocol.codec({ schema, maxMessage: this.options.maxMessage ?? DEFAULT_MAX_MESSAGE });
    return { protocol, schema, codec, guessed };
  }

  private choice(source: Source): ProtocolChoice {
    const { options, outline } = this;
    const choice =
      this.choices.get(source) ??
      new ProtocolChoice(() => ({
        schemas: [options.sourceSchemas?.get(source.id), options.schema, source.schema, outline.schema],
        address: source.info.address,
      }));
    this.choices.set(source, choice);
    return choice;
  }
}
