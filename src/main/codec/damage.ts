import type { Message } from './message.js';

/** Why a message is malformed: the peer wrote it so, closed in the middle of it, or the recording lost bytes. */
export type Damage = 'invalid' | 'closed' | 'gap' | 'after gap';

/** Tells apart the problems that a conversation gives its malformed messages. */
export function damageOf(message: Message): Damage {
  const problem = message.decoded.decodeError ?? '';
  if (/^the (client|server) closed the connection /.test(problem)) return 'closed';
  if (/^([\d,]+ )?bytes? (is|are) missing here: /.test(problem)) return 'gap';
  return /^(these bytes follow a gap|this is the end of a message whose earlier|the capture begins in mid-stream)/.test(
    problem,
  )
    ? 'after gap'
    : 'invalid';
}
