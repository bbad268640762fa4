import { damageOf } from '../codec/damage.js';
import type { Message } from '../codec/message.js';
import type { Capture } from './capture.js';

/** Why a copy that is made message by message lacks some. */
export const UNCOPIED: string = 'that cannot be written again: incomplete or malformed ones, and their partners';

/** Only a part was recorded, or it cannot stand without its frames. It would put all that follows it out of step. */
function isUnwritable({ outline }: Capture, message: Message): boolean {
  if (message.kind !== 'malformed' || message.aside) return false;
  const damage = damageOf(message);
  const linked = outline.connection(message.conn, 0).reading?.codec.link !== undefined;
  return linked || damage === 'gap' || damage === 'after gap' || message.size > message.bytes.length;
}

/**
 * Whether a copy that is made message by message must leave this one out. Where answers pair by their order, the
 * other half of its call goes too, or every later answer would be given to the wrong request.
 */
export function isUncopied(capture: Capture, message: Message): boolean {
  const { index } = capture;
  const broken = (n: number | undefined): boolean =>
    n !== undefined && index.kindOf(n) === 'malformed' && isUnwritable(capture, capture.message(n));
  const { n, request, protocol } = message;
  if (isUnwritable(capture, message)) return true;
  // Without its request, an answer has no place in a stateful stream either.
  if ((protocol.traits.ordered || protocol.traits.stateful) && broken(request)) return true;
  return protocol.traits.ordered && broken(index.lastAnswerTo(request ?? n));
}
