/** Seeded random whole numbers below a bound (a 32-bit xorshift). */
function randomBelow(seed: number) {
  let state = (Math.imul(seed, 0x9e3779b1) || 1) >>> 0;
  return (bound: number) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((state >>> 0) / 2 ** 32) * bound);
  };
}

type Below = ReturnType<typeof randomBelow>;

const EDGE_BYTES = [0, 1, 0x7f, 0x80, 0x81, 0xe0, 0xe1, 0xe2, 0xf8, 0xfc, 0xfe, 0xff, 0x0a, 0x0d, 0x22, 0x5c];
const TOKENS = [
  '[',
  '{',
  '(',
  '"',
  "'",
  '\\',
  '{{',
  '}}',
  '-1',
  '1e999',
  '99999999999999999999',
  'null',
  '\n',
  '\r\n',
  '__proto__',
  'constructor',
  '*',
  '&a ',
  '*a',
  '\u00e9',
  '\ud83d\ude00',
  '[]',
  '{}',
  ':',
  ',',
  '.',
];

const CHANGES: ((bytes: Buffer, at: number, below: Below, other: Buffer) => Buffer)[] = [
  (bytes, at, below) => splice(bytes, at, 1, Buffer.of(bytes[at] ^ (1 << below(8)))),
  (bytes, at, below) => splice(bytes, at, 1, Buffer.of(EDGE_BYTES[below(EDGE_BYTES.length)])),
  (bytes, at, below) => splice(bytes, at, 1, Buffer.of(bytes[at] + below(9) - 4)),
  (bytes, at, below) => splice(bytes, at, 2 << below(3), Buffer.alloc(2 << below(3), 0xff)),
  (bytes, at, below) => splice(bytes, at, 1 + below(16), Buffer.alloc(0)),
  (bytes, at, below) => splice(bytes, at, below(4), Buffer.from(TOKENS[below(TOKENS.length)])),
  (bytes, at, below) => splice(bytes, at, 0, Buffer.from(TOKENS[below(TOKENS.length)].repeat(1 << below(14)))),
  (bytes, at, below) =>
    splice(bytes, at, 0, Buffer.concat(Array(1 << below(11)).fill(bytes.subarray(at, at + 1 + below(24))))),
  (bytes, at, below, other) =>
    splice(bytes, at, below(32), other.subarray(below(other.length)).subarray(0, 1 + below(64))),
  (bytes, at) => bytes.subarray(0, at),
];

function splice(bytes: Buffer, at: number, count: number, inserted: Buffer) {
  return Buffer.concat([bytes.subarray(0, at), inserted, bytes.subarray(at + count)]);
}

/** One of the seeds, with a few changes. The same number always gives the same input. */
export function mutated(seeds: Buffer[], number: number) {
  const below = randomBelow(number);
  let bytes = seeds[below(seeds.length)];
  for (let changes = 1 + below(1 + below(5)); changes > 0; changes--) {
    bytes = CHANGES[below(CHANGES.length)](bytes, below(bytes.length), below, seeds[below(seeds.length)]);
  }
  return bytes;
}
