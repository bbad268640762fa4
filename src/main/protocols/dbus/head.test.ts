import { expect, it } from 'vitest';
import { readHead } from './head.js';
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
