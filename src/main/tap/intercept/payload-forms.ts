import type { PayloadForms, TypedPayload } from '../../../common/intervening.js';
import { otherSide, type Side } from '../../../common/words.js';
import { Conversation, FramedMessage } from '../../codec/conversation.js';
import type { Change } from '../../codec/edit.js';
import type { Draft, Message } from '../../codec/message.js';
import type { Codec, Protocol } from '../../codec/protocol.js';
import { parseHex } from '../../codec/value/hex.js';
import { writeJson } from '../../codec/value/json-write.js';
import { secretSpans } from '../../codec/value/secrets.js';
import { parseValue } from '../../codec/value/typed-text.js';
import { InspectorError } from '../../platform/failure.js';

/** What a person typed, as a draft takes it. Empty JSON means no value. */
export function typedChange(typed: TypedPayload): Change {
  if ('hex' in typed) return { payload: parseHex(typed.hex) };
  return typed.json.trim() === '' ? {} : { value: parseValue(typed.json) };
}

/** A message as the texts that a person edits. */
export function editableForms({ decoded, bytes }: Message): PayloadForms {
  return {
    value: decoded.value && writeJson(decoded.value, { indent: 2, types: true }),
    secret: secretSpans(decoded.value ?? { kind: 'bytes', value: bytes }).length > 0,
    hex: (decoded.payload ?? bytes).toString('hex'),
  };
}

/** The texts of the message that a draft would make, where each says all that the other does. `codec` is a new one. */
export function formsOfDraft(protocol: Protocol, codec: Codec, from: Side, draft: Draft): PayloadForms {
  if (protocol.traits.stateful)
    throw new InspectorError(`in ${protocol.title} the bytes depend on all that the connection has carried`);
  const found: Message[] = [];
  let count = 0;
  const onMessage = (message: Message): void => {
    if (message.from === from) found.push(message);
  };
  const conversation = new Conversation({ conn: 1, source: '', protocol, codec, nextNumber: () => ++count, onMessage });
  const read = (side: Side, bytes: Buffer): void => {
    conversation.read(side, bytes, 0);
    conversation.settle(side);
  };
  if (draft.request) read(otherSide(from), draft.request.bytes);
  read(from, codec.speaker(from).encode(draft).bytes);
  const [message] = found;
  if (found.length !== 1 || message.kind === 'malformed') throw new InspectorError('it is not one valid message');
  const { original } = draft;
  // An answer is read by what its request was, which only its own connection knows.
  const asRead =
    original instanceof FramedMessage && original.request !== undefined
      ? new FramedMessage(original.origin, 0, 0, { ...original, size: undefined, bytes: message.bytes }, [])
      : message;
  const forms = editableForms(asRead);
  return asRead.decoded.surplus || asRead.decoded.decodeError ? { ...forms, value: undefined } : forms;
}
