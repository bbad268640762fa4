import type { PayloadFormat } from '../payload-format.js';
import { readByNumber, writeByNumber } from './by-number.js';
import type { MessageType } from './model.js';
import { readMessage } from './read-message.js';
import { splitFields, withinValueLimit } from './wire.js';
import { writeMessage } from './write-message.js';

/** Protobuf messages of one type. With no type, fields go by number, and their value says all that the bytes do. */
export function protobufFormat(type?: MessageType): PayloadFormat {
  return {
    name: 'protobuf',
    decode: (bytes, start = 0, end = bytes.length) =>
      withinValueLimit(() => {
        const fields = splitFields(bytes, start, end);
        return { ...(type ? readMessage(type, bytes, fields, 0) : readByNumber(bytes, fields, 0)), start, end };
      }),
    encode: (value, original) => {
      if (!type) return writeByNumber(value, []);
      // An original of another type lends nothing.
      const old = original?.value.type === type.name ? original : undefined;
      return writeMessage(type, value, [], old?.bytes.subarray(old.value.start, old.value.end));
    },
  };
}
