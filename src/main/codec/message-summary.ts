import { isUtf8 } from 'node:buffer';
import { type Message, NO_GIST } from './message.js';
import { maskText, type Secrecy, secrecyOfCall } from './value/secrets.js';
import { summarise } from './value/summary.js';
import type { Value } from './value/value.js';

/** Bytes that read as text are shown as text. */
function readable(bytes: Buffer, width: number): Value {
  const head = bytes.subarray(0, width * 4 + 2400);
  const text = head.toString();
  const isText = (head.length < bytes.length || isUtf8(head)) && !/[^\P{Cc}\t\r\n]|\ufffd./u.test(text);
  return isText ? { kind: 'string', value: text } : { kind: 'bytes', value: bytes };
}

/** What a message's name says of its value. An answer's own fields say what it holds. */
export function secrecyOf({ name, kind, decoded }: Message): Secrecy {
  const answers = kind === 'error' || (kind === 'reply' && (decoded.gist ?? decoded.value)?.kind === 'list');
  return answers ? 'none' : secrecyOfCall(name);
}

/** What a message says, on one line of about `width` characters. Secrets are masked unless `reveal`. */
export function summaryOf(message: Message, width: number, reveal: boolean): string {
  const { headline, footnote, gist, value, payload, decodeError } = message.decoded;
  const words = (text: string): string => (reveal ? text : maskText(text));
  if (decodeError !== undefined) return words(decodeError);
  const shown = gist ?? value ?? (payload?.length ? readable(payload, width) : undefined);
  return [
    headline && words(headline),
    shown && shown !== NO_GIST && summarise(shown, width, reveal, secrecyOf(message)),
    footnote && `· ${words(footnote)}`,
  ]
    .filter(Boolean)
    .join(' ');
}
