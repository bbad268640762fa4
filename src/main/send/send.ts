import type { Notice } from '../../common/words.js';
import type { Message } from '../codec/message.js';
import { asBuffer, fromPlain } from '../codec/value/plain.js';
import { resolveMarks } from '../codec/value/typed-text.js';
import { loadSchemaSource } from '../protocols/schemas.js';
import type { Destination } from '../transport/endpoint.js';
import { Caller, type CallerSettings } from './caller.js';
import { draftOf, withKind } from './outgoing.js';
import { reflectedSchema } from './reflection.js';

export interface SendOptions extends Omit<CallerSettings, 'to' | 'schema'> {
  /** A schema file, or the name of a built-in service. */
  schema?: string;
  /** Asks a gRPC service for its schema first, by server reflection. */
  reflect?: boolean;
  /** The payload's exact bytes, in place of a value. */
  payload?: Uint8Array;
  /** Header fields to set, as `--header` does: HTTP's headers and gRPC's metadata too. */
  header?: Record<string, string>;
  /** Sends an event, which expects no answer. */
  notify?: boolean;
  allowDangerous?: boolean;
  signal?: AbortSignal;
  /** Told of what the service may not say itself, such as that a message is over its size limit. */
  onNotice?(notice: Notice): void;
  /** Told of what a server that was started writes to its standard error. */
  onStderr?(text: string): void;
}

/** Connects, sends one message in any protocol, and closes. Gives the last answer, or nothing for an event. */
export async function send(
  to: Destination,
  name: string,
  value?: unknown,
  options: SendOptions = {},
  onAnswer?: (answer: Message) => void,
): Promise<Message | undefined> {
  const { payload, header, notify, allowDangerous, signal } = options;
  const given = options.schema === undefined ? undefined : loadSchemaSource(options.schema, options.onNotice);
  const schema = options.reflect ? await reflectedSchema({ ...options, to, schema: given }, signal) : given;
  const caller = await Caller.connect(
    { ...options, to, schema },
    { firstName: name, signal, notify: options.onNotice, onStderr: options.onStderr },
  );
  try {
    const content = {
      value: value === undefined ? undefined : resolveMarks(fromPlain(value)),
      payload: payload && asBuffer(payload),
    };
    const sent = await caller.send(
      withKind({ ...draftOf({ name, header, notify }), ...content }, caller.history),
      allowDangerous,
    );
    return sent?.kind === 'request' ? await caller.answerTo(sent, { onAnswer }) : undefined;
  } finally {
    await caller.close();
    const crash = await caller.crash();
    if (crash) options.onNotice?.({ level: 'error', text: crash });
  }
}
