import type { Exchange, Outgoing, Preview, SentPlace } from '../composing.js';
import type { FormNode, Shapes } from '../form.js';
import type { SchemaSource, Shape } from '../words.js';

/** A service, and how to speak to it. What is left out is taken from the open captures and from the address. */
export interface Destination {
  to: string;
  protocol?: string;
  /** A file, or the name of a built-in service. */
  schema?: string;
  options?: Record<string, string>;
}

export interface Composition extends Destination, Outgoing {}

/** A message that the composer can start from: one that the protocol or schema declares, or one in the capture. */
export interface Offer {
  name: string;
  /** Where one name stands for several calls: the tool, prompt or resource. */
  subject?: string;
  notify: boolean;
  description?: string;
  shape?: Shape;
  /** A sample value. */
  json?: string;
  /** The last message of the current capture that has this name. */
  seen?: number;
}

/** What can be said to a destination. */
export interface Catalogue {
  /** Absent until it is known. */
  protocol?: string;
  /** The name of the service whose schema is used, and whether the protocol has schemas at all. */
  schema?: string;
  takesSchema: boolean;
  /** A service of this protocol can be asked for its schema. */
  reflects: boolean;
  /** False where messages are bare bytes. */
  named: boolean;
  headerFields: string[];
  options: { name: string; hint: string }[];
  offers: Offer[];
  shapes: Shapes;
  /** The plain types that a value may state, and the longer ones that the capture has shown. */
  statable: Shape[];
  typesSeen: string[];
}

declare module '../api.js' {
  interface Calls {
    /** Connects as one more client, and stays connected. */
    'client.attach'(input: Destination): void;
    /** The addresses of the running sources and of those in the current capture. */
    'compose.addresses'(): string[];
    /** The name helps to choose among the schemas of a capture with several services. */
    'compose.catalogue'(input: Destination & { name: string }): Catalogue;
    /** There is none while the protocol is unknown. `secrets` names the header fields and options that hold one. */
    'compose.preview'(input: Composition): { preview?: Preview; secrets: string[] };
    /** The payload that was typed as JSON as hex, or the reverse. */
    'compose.convert'(input: Composition): { text: string };
    /** The protocol and schema that a message to there would use. */
    'compose.speech'(input: { to: string }): { protocol?: string; schema?: SchemaSource };
    'compose.form'(input: { json: string }): FormNode;
    'compose.send'(input: Composition & { allowDangerous: boolean }): Exchange;
    /** Turns to the live capture, and finds a message that was sent. */
    'compose.locate'(input: SentPlace): { n: number };
    /** What would send a message of the current capture again. For an answer, that is its request. */
    'compose.recall'(input: { n: number }): Composition;
    /** The `sutra send` line that does the same. Secrets are shell variables unless `reveal`. */
    'compose.command'(input: Composition & { reveal?: boolean }): string;
  }
}
