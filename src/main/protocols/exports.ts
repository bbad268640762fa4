import type { Message } from '../codec/message.js';
import { protocol as http } from './http/protocol.js';

export { curlCommand, harEntry } from './http/on-demand.js';

/** Whether a message is of the protocol that curl and HAR files are for. */
export function isWebTraffic({ protocol }: Pick<Message, 'protocol'>): boolean {
  return protocol.name === http.name;
}
