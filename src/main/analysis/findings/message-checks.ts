import { otherSide, type Side } from '../../../common/words.js';
import type { Capture } from '../../capture/capture.js';
import { damageOf } from '../../codec/damage.js';
import type { Message } from '../../codec/message.js';
import { isPastLimit } from '../../codec/size-limit.js';
import { counted } from '../../platform/units.js';
import { clipped, titleOf } from '../naming.js';
import type { FindingKind, FindingStore } from './store.js';

/** What the docs call each end. */
export const SIDE_WORDS: Readonly<Record<Side, string>> = { client: 'client', server: 'service' };

function problemOf(message: Message): string {
  return clipped(message.decoded.decodeError ?? '', 300);
}

function pastLimit(message: Message): string {
  return `What the ${SIDE_WORDS[message.from]} sent here was not examined (${problemOf(message)}), though its peer may well have accepted it.`;
}

const SENTENCES = {
  malformed: (message: Message): string =>
    `The ${SIDE_WORDS[message.from]} sent ${counted(message.size, 'byte')} that ${message.protocol.title} does not allow (${problemOf(message)}), so its peer cannot act on the message and may hang up.`,
  truncated: (message: Message): string =>
    `The ${SIDE_WORDS[message.from]} closed the connection ${counted(message.size, 'byte')} into a message, so that message was lost; a crash or a wrong length does this.`,
  'missing-bytes': (message: Message): string =>
    `The recording lost part of what the ${SIDE_WORDS[message.from]} sent (${problemOf(message)}), so calls and answers on this connection may be absent or paired wrongly.`,
  'decode-error': (message: Message, title: string): string =>
    `The payload of this ${title} ${message.kind} does not fit its schema or type (${problemOf(message)}), so the ${SIDE_WORDS[otherSide(message.from)]} will refuse it or misread it.`,
  'surplus-bytes': (message: Message, title: string): string =>
    `This ${title} ${message.kind} has ${counted(message.decoded.surplus ?? 0, 'surplus byte')} after its last field, which the receiver ignores; the two ends may use different versions of the schema.`,
  'unknown-event': (message: Message, title: string): string =>
    `The ${SIDE_WORDS[message.from]} sent ${title}, an event unknown to the schema, so either nothing handles it or the schema is out of date.`,
  unsolicited: (message: Message): string =>
    `The ${SIDE_WORDS[message.from]} sent ${message.kind === 'error' ? 'an error' : 'a reply'} that no waiting request asked for, so it is dropped or taken for the answer to another call.`,
} as const;

type Code = keyof typeof SENTENCES;
const ERRORS: readonly string[] = ['malformed', 'truncated', 'decode-error'];

/** The checks that need only the message itself. */
export class MessageChecks {
  /** Connections with a gap, on which a missing request or answer proves nothing. */
  readonly incomplete: Set<number> = new Set();
  private readonly kinds: Map<string, FindingKind> = new Map();

  constructor(
    capture: Capture,
    private readonly store: FindingStore,
  ) {
    for (const [code, sentence] of Object.entries(SENTENCES)) {
      const explain = (n: number): string => {
        const message = capture.message(n);
        const limited = (code === 'malformed' || code === 'decode-error') && isPastLimit(problemOf(message));
        return limited
          ? pastLimit(message)
          : sentence(message, clipped(titleOf(capture.message(message.request ?? n))));
      };
      this.kinds.set(code, { code, severity: ERRORS.includes(code) ? 'error' : 'warning', explain });
    }
  }

  see(message: Message): void {
    if (message.kind === 'malformed') {
      this.seeMalformed(message);
      return;
    }
    const answers = message.kind === 'reply' || message.kind === 'error';
    if (answers && message.request === undefined && !this.incomplete.has(message.conn))
      this.add('unsolicited', message);
    const { decodeError, surplus, unknown } = message.decoded;
    if (unknown && !answers) this.add('unknown-event', message);
    if (decodeError !== undefined) this.add('decode-error', message);
    else if (surplus) this.add('surplus-bytes', message);
  }

  private seeMalformed(message: Message): void {
    const damage = damageOf(message);
    if (damage === 'invalid') this.add('malformed', message);
    else if (damage === 'closed') this.add('truncated', message);
    else if (damage === 'gap') {
      this.incomplete.add(message.conn);
      this.add('missing-bytes', message);
    }
  }

  private add(code: Code, { n }: Message): void {
    this.store.add(this.kinds.get(code) as FindingKind, n);
  }
}
