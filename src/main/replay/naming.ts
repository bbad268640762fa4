import type { Message } from '../protocols/message.js';

/** What people call a message: its name, or else its number. */
export function nameOf({ name, protocol, code, kind }: Message): string {
  return name || (protocol.codeField && kind !== 'malformed' ? `0x${code.toString(16).padStart(4, '0')}` : '');
}

/** Unasked messages of one kind and name keep their order; different series may interleave in any way. */
export function seriesOf(message: Message): string {
  return `${message.kind} ${nameOf(message)}`;
}
