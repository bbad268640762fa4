import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseHex } from './hex.js';
import { JsonError, readJson } from './json-read.js';
import { writeJson } from './json-write.js';
import { covers, formatPath, parsePath, valueAt, walk, withValueAt } from './path.js';
import { fromPlain, toPlain } from './plain.js';
import { MASK, maskSecrets } from './secrets.js';
import { summarise } from './summary.js';
import { adoptTypes, parseValue } from './typed-text.js';
import { sameValue, textValue } from './value.js';

const read = (text: string) => readJson(Buffer.from(text));

describe('JSON', () => {
  test('keeps every digit, the spelling of numbers, and the order and repeats of keys', () => {
    const text = '{"2":18446744073709551617,"1":1.50,"__proto__":-0,"1":0.1234567890123456789012,"e":1E400}';
    expect(writeJson(read(text))).toBe(text);
  });

  test('reads what JSON.parse reads, and each node knows its own bytes', () => {
    fc.assert(
      fc.property(fc.json({ stringUnit: 'binary' }), (text) => {
        const bytes = Buffer.from(text);
        const value = readJson(bytes);
        expect(JSON.parse(writeJson(value, { indent: 2 }))).toEqual(JSON.parse(text));
        walk(value, (node) => expect(sameValue(readJson(bytes, node.start, node.end), node)).toBe(true));
      }),
    );
  });

  test('refuses exactly what JSON.parse refuses', () => {
    const pieces = fc.constantFrom(...'{}[]",:\\ 01-.eEu\n'.split(''), 'true', 'null', '"a"');
    const accepts = (parse: (text: string) => unknown, text: string) => {
      try {
        parse(text);
        return true;
      } catch (error) {
        if (error instanceof JsonError || error instanceof SyntaxError) return false;
        throw error;
      }
    };
    const texts = fc.array(pieces, { maxLength: 7 }).map((parts) => parts.join(''));
    fc.assert(
      fc.property(texts, (text) => accepts(read, text) === accepts(JSON.parse, text)),
      { numRuns: 5000 },
    );
  });

  test('takes 512 levels and refuses more', () => {
    const nested = (depth: number) => '['.repeat(depth) + ']'.repeat(depth);
    expect(writeJson(read(nested(512)))).toBe(nested(512));
    for (const depth of [513, 1_000_000]) expect(() => read(nested(depth))).toThrow('deeper than 512');
  });

  test('a string that is not UTF-8 keeps its bytes', () => {
    expect(writeJson(readJson(Buffer.from('"a\xff\\n\\u00e9"', 'latin1')))).toBe('{"$hex":"61ff0ac3a9"}');
    expect(writeJson(textValue(Buffer.from([0xc3])))).toBe('{"$hex":"c3"}');
    expect(writeJson(textValue(Buffer.from('\ufffd')))).toBe('"\ufffd"');
  });

  test('numbers that a double cannot hold are written as strings unless they came from JSON', () => {
    expect(writeJson(fromPlain([2n ** 64n - 1n, 5n, Number.NaN]))).toBe('["18446744073709551615",5,"NaN"]');
  });
});

describe('typed text', () => {
  test('bytes and stated types survive a round trip', () => {
    const text = '{"a":{"$hex":"00ff"},"b":{"$type":"int32","$value":5}}';
    expect(toPlain(parseValue(text))).toEqual({ a: Buffer.of(0, 255), b: 5 });
    expect(writeJson(parseValue(text), { types: true })).toBe(text);
  });

  test('a mistake names its line and column', () => {
    expect(() => parseValue('{\n  "a": 1,\n}')).toThrow('line 3, column 1: expected a name in double quotes');
  });

  test('hex is read as people paste it', () => {
    expect(parseHex('0x01, 0xAB\nff:00')).toEqual(Buffer.of(1, 0xab, 255, 0));
    expect(() => parseHex('abc')).toThrow('odd number');
    expect(() => parseHex('zz')).toThrow('"z" is not a hex digit');
  });

  test('an edit borrows types only where the kind of value is unchanged', () => {
    const sample = parseValue('[{"$type":"int32","$value":1},{"$type":"int32","$value":2}]');
    expect(writeJson(adoptTypes(parseValue('[7,"x"]'), sample), { types: true })).toBe(
      '[{"$type":"int32","$value":7},"x"]',
    );
  });
});

test('values are the same whatever the order of fields or the spelling of numbers, but to the last digit', () => {
  expect(sameValue(read('{"a":1.50,"b":100}'), read('{"b":1e2,"a":15e-1}'))).toBe(true);
  expect(sameValue(read('18446744073709551617'), read('18446744073709551616'))).toBe(false);
  expect(sameValue(read('0.10000000000000000001'), read('0.1'))).toBe(false);
  expect(sameValue(read('1'), read('"1"'))).toBe(false);
});

describe('paths', () => {
  test('any path reads back as it was written', () => {
    const paths = fc.array(fc.oneof(fc.string({ unit: 'binary' }), fc.nat()), { minLength: 1 });
    fc.assert(fc.property(paths, (path) => void expect(parsePath(formatPath(path))).toEqual(path)));
  });

  test.each([
    ['value.Items[*].PID', true],
    ['value.Items', true],
    ['**.PID', true],
    ['value.*.PID', false],
    ['value.Items[1]', false],
  ])('%s covering value.Items[2].PID is %s', (pattern, expected) => {
    expect(covers(parsePath(pattern), ['value', 'Items', 2, 'PID'])).toBe(expected);
  });

  test('setting a node leaves the original alone', () => {
    const value = read('{"a":[1,2]}');
    expect(writeJson(withValueAt(value, ['a', 1], fromPlain('x')))).toBe('{"a":[1,"x"]}');
    expect(valueAt(value, ['a', 1])).toMatchObject({ value: 2 });
    expect(() => withValueAt(value, ['a', 5], fromPlain(0))).toThrow('a list of 2 has no item 5');
  });
});

test('secrets are masked at any depth until revealed', () => {
  const value = fromPlain({ User: 'admin', auth: { Password: 'hunter2' } });
  expect(toPlain(maskSecrets(value))).toEqual({ User: 'admin', auth: { Password: MASK } });
  expect(summarise(value, 80, false)).toBe(`User: "admin", auth: {Password: ${MASK}}`);
  expect(summarise(value, 80, true)).toContain('hunter2');
});
