import type { Message } from '../protocols/message.js';

const LONGEST_NAME = 80;

/** Text cut to `width` characters, never inside one. */
export function clipped(text: string, width: number = LONGEST_NAME): string {
  return text.length <= width ? text : `${text.slice(0, width - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

/** Whether a message goes by a number, because no schema names it. */
export function goesByCode({ name, kind, protocol }: Message): boolean {
  return name === '' && kind !== 'malformed' && protocol.codeField !== undefined;
}

/** What to call a message: its name, else its number, else its kind in brackets. Pass an answer's request. */
export function titleOf(message: Message): string {
  if (goesByCode(message)) return `0x${message.code.toString(16).padStart(4, '0')}`;
  return message.name || `(${message.kind === 'event' ? 'unnamed' : message.kind})`;
}
