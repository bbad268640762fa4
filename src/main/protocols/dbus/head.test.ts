import { expect, it } from 'vitest';
import { partyAt, readHead } from './head.js';
import { marshalMessage } from './marshal.js';
import { TYPE } from './wire.js';

it('never takes a text for a remembered one that differs in a single letter, or in length', () => {
  for (const little of [true, false]) {
    for (let length = 1; length <= 21; length++) {
      for (let at = -1; at < length; at++) {
        const text = Array.from({ length }, (_, index) => (index === at ? 'y' : 'i')).join('');
        const head = { little, type: TYPE.call, flags: 0, serial: 1, path: '/', member: text, signature: text };
        expect(readHead(marshalMessage(head, Buffer.alloc(0)))).toMatchObject(head);
      }
    }
  }
});

it('finds the parties that the whole header has, past fields of every type and length', () => {
  for (const little of [true, false]) {
    for (let length = 1; length <= 17; length++) {
      const [text, fields] = ['i'.repeat(length), { little, type: TYPE.reply, flags: 0, serial: 1, replySerial: 9 }];
      const head = { ...fields, path: `/${text}`, signature: text, destination: `:1.${length}`, sender: `a.${text}` };
      const bytes = Buffer.concat([Buffer.alloc(5), marshalMessage(head, Buffer.alloc(0))]);
      expect([partyAt(bytes, 5, 'sender'), partyAt(bytes, 5, 'destination')]).toEqual([head.sender, head.destination]);
      expect(partyAt(marshalMessage({ ...fields, signature: text }, Buffer.alloc(0)), 0, 'sender')).toBeUndefined();
    }
  }
});
