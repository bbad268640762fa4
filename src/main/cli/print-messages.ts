import type { Command } from 'commander';
import { descriptorsText, type Kind } from '../../common/words.js';
import type { Message } from '../codec/message.js';
import { messageJson } from '../codec/message-json.js';
import { goesByCode, nameOf, withSubject } from '../codec/message-name.js';
import { summaryOf } from '../codec/message-summary.js';
import { maskText } from '../codec/value/secrets.js';
import { printable } from '../platform/printable.js';
import { type Colour, canPrint, paint, print, tell } from './terminal.js';

export interface PrintFlags {
  json?: boolean;
  reveal?: boolean;
  full?: boolean;
}

const KIND_COLOURS: Record<Kind, Colour> = {
  hello: 'dim',
  request: 'cyan',
  reply: 'green',
  error: 'red',
  event: 'magenta',
  malformed: 'yellow',
};

/** Adds the options that every command which prints messages takes. */
export function withPrintOptions(command: Command): Command {
  return command
    .option('--json', 'print one JSON object for each message, with nothing masked')
    .option('--reveal', 'show passwords and tokens in text output')
    .option('--full', 'print whole values instead of cutting long ones');
}

/** A message on one line, for people. */
function messageText(message: Message, flags: PrintFlags): string {
  const { kind, latencyMs, request } = message;
  const name = kind === 'error' && request !== undefined && goesByCode(message) ? `(to ${request})` : nameOf(message);
  const place = `${String(message.n).padStart(6)} ${(message.t / 1000).toFixed(6).padStart(11)} ${String(message.conn).padStart(3)}`;
  const remarks = [
    latencyMs === undefined ? '' : `${latencyMs.toFixed(3)} ms`,
    message.more ? 'more' : '',
    message.failed ? 'failed' : '',
    message.descriptors ? `passes ${(flags.reveal ? String : maskText)(descriptorsText(message.descriptors))}` : '',
    message.intervention ?? '',
    message.waitedMs === undefined ? '' : `waited ${message.waitedMs.toFixed(3)} ms`,
    message.decoded.surplus ? `${message.decoded.surplus} surplus bytes` : '',
  ].filter(Boolean);
  return [
    paint('dim', place),
    message.from === 'client' ? '→' : '←',
    paint(KIND_COLOURS[message.failed ? 'error' : kind], kind.padEnd(7)),
    paint('bold', printable(withSubject(name, message.subject, flags.reveal)).padEnd(16)),
    printable(summaryOf(message, flags.full ? 2 ** 28 : 200, flags.reveal ?? false)),
    remarks.length > 0 ? paint('dim', `(${printable(remarks.join(', '))})`) : '',
  ]
    .filter(Boolean)
    .join(' ')
    .trimEnd();
}

/** A message as one line of output, in the form that the flags ask for. */
export function messageLine(message: Message, flags: PrintFlags): string {
  // JSON leaves DEL and the C1 controls unescaped, and a terminal would act on them.
  return flags.json ? printable(messageJson(message)) : messageText(message, flags);
}

/** Whether a message is shown by its number because no schema is loaded. */
const lacksSchema = (message: Message): boolean =>
  goesByCode(message) && (message.kind === 'request' || message.kind === 'event') && !message.decoded.unknown;

/** Prints messages as they come. */
export async function printMessages(batches: AsyncIterable<Message[]>, flags: PrintFlags): Promise<void> {
  let hinted = flags.json ?? false;
  for await (const batch of batches) {
    if (!hinted && batch.some(lacksSchema)) {
      hinted = true;
      tell({
        level: 'info',
        text: 'without a schema, messages have numbers for names; give one with --schema FILE',
      });
    }
    let text = '';
    for (const message of batch) {
      text += `${messageLine(message, flags)}\n`;
      if (text.length < 64 * 1024) continue;
      await print(text);
      text = '';
    }
    await print(text);
    if (!canPrint()) return;
  }
}
