import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratch } from '../../../test/support/scratch.js';
import { MAX_TEXT_FILE } from './limits.js';
import { decodeText, readTextFile } from './text-file.js';

const text = 'id = é\nname = x\n';
const crlf = text.replaceAll('\n', '\r\n');

test.each([
  ['a byte-order mark', Buffer.from(`\ufeff${text}`)],
  ['CRLF', Buffer.from(crlf)],
  ['UTF-16 with a mark', Buffer.from(`\ufeff${crlf}`, 'utf16le')],
  ['UTF-16 without one', Buffer.from(text, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
])('text with %s reads like clean text', (_, bytes) => {
  expect(decodeText(bytes)).toBe(text);
});

test('a legacy code page is refused with its line, not guessed', () => {
  expect(() => decodeText(Buffer.from(`\n${text}`, 'latin1'))).toThrow('line 2 is not valid UTF-8');
});

test('a file of 16 MiB is read, and a larger or endless one is refused by name', () => {
  const path = scratch()('big.yaml');
  writeFileSync(path, Buffer.alloc(MAX_TEXT_FILE, 'a'));
  expect(readTextFile(path, 'rules')).toHaveLength(MAX_TEXT_FILE);
  writeFileSync(path, 'a', { flag: 'a' });
  expect(() => readTextFile(path, 'rules')).toThrow(`cannot read rules ${path}: it is larger than the limit of 16 MiB`);
  expect(() => readTextFile('/dev/zero', 'schema')).toThrow('larger than the limit');
});
