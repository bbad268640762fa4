import type { Draft, Message } from './message.js';

/** A new value or payload for a message. With neither, it stays as it is. */
export type Change = Pick<Draft, 'value' | 'payload'>;

/** The draft that says a message again under its own ids, as a relay or a copy must. Undefined for a malformed one. */
export function again(original: Message, change: Change = {}, request?: Message): Draft | undefined {
  const { kind, name } = original;
  if (kind === 'malformed') return undefined;
  // A stated size would outlive the payload that it measured.
  const header = original.header && {
    ...original.header,
    fields: original.header.fields.filter(([field]) => field !== 'size'),
  };
  return { kind, name, header, request, original, ...change };
}
