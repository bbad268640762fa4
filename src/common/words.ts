/** The end of a connection that sent something. The client is the end that dialled. */
export type Side = 'client' | 'server';

export const SIDES: readonly Side[] = ['client', 'server'];

export const KINDS = ['hello', 'request', 'reply', 'error', 'event', 'malformed'] as const;

/** What a message is. An `event` expects no answer. */
export type Kind = (typeof KINDS)[number];

export function otherSide(side: Side): Side {
  return side === 'client' ? 'server' : 'client';
}

/** What is known of the process at one end of a connection. */
export interface Party {
  address?: string;
  pid?: number;
  uid?: number;
  program?: string;
  /** The name it goes by in the protocol, such as a dex daemon's. */
  label?: string;
}

export const SOCKET_TYPES = ['stream', 'seqpacket', 'datagram'] as const;

/** On all but a `stream`, each read is one whole packet. */
export type SocketType = (typeof SOCKET_TYPES)[number];

/** A file descriptor that was passed over a Unix socket. */
export interface Descriptor {
  /** `file`, `directory`, `pipe`, `socket`, `terminal`, `device`, `memfd`, the kernel's word (`eventfd`), or `unknown`. */
  kind: string;
  path?: string;
}

/** Descriptors in words: `pipe, file /tmp/a`. */
export function descriptorsText(descriptors: readonly Descriptor[]): string {
  return descriptors.map(({ kind, path }) => (path === undefined ? kind : `${kind} ${path}`)).join(', ');
}

/** A schema as a capture or a user names it: a file's name and text, or the bare name of a built-in service. */
export interface SchemaSource {
  name: string;
  text?: string;
}

/** The form of a payload, from which the composer builds its fields. `named` refers into a table of shapes. */
export type Shape =
  | { kind: 'bool' | 'string' | 'bytes' | 'float' | 'any'; type: string }
  | { kind: 'integer'; type: string; min: string; max: string }
  | { kind: 'choice'; type: string; options: string[] }
  | { kind: 'list'; type: string; item: Shape }
  | { kind: 'record'; type: string; fields: { name: string; shape: Shape; optional?: boolean }[] }
  | { kind: 'named'; type: string };

/** Something suspicious in a capture. */
export interface Finding {
  /** A stable name for its kind, such as `unanswered`. */
  code: string;
  severity: 'error' | 'warning';
  /** The message that it is about; absent when it concerns only a connection. */
  n?: number;
  conn: number;
  /** One sentence: what happened, and why it matters. */
  text: string;
}

/** Something the user should be told about a capture or a source. */
export interface Notice {
  level: 'info' | 'warning' | 'error';
  text: string;
}
