import { type SendOptions, send as sendOne } from '../send/send.js';
import { type CapturedMessage, capturedMessage } from './messages.js';

/** Connects, sends one message in any protocol, and closes. It gives the reply or error, or nothing for an event. */
export async function send(
  address: string,
  name: string,
  value?: unknown,
  options?: SendOptions,
): Promise<CapturedMessage | undefined> {
  const answer = await sendOne(address, name, value, options);
  return answer && capturedMessage(answer);
}
