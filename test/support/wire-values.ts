import fc from 'fast-check';

/** A generated type of gob or VOM: its text, its parts for a peer to build it from, and its values as the library has them. */
interface Kind {
  text: string;
  tree: { kind: string; length?: number; parts?: Kind['tree'][] };
  values: fc.Arbitrary<unknown>;
}

const narrow = (number: bigint) => (Number.isSafeInteger(Number(number)) ? Number(number) : number);
const leaf = (kind: string, values: fc.Arbitrary<unknown>): Kind => ({ text: kind, tree: { kind }, values });
const made = (kind: string, text: string, parts: Kind[], values: fc.Arbitrary<unknown>, length?: number): Kind => ({
  text,
  tree: { kind, length, parts: parts.map((part) => part.tree) },
  values,
});

const integer = (kind: string, bits: number) => {
  const least = kind.startsWith('int') ? -(2n ** BigInt(bits - 1)) : 0n;
  return leaf(kind, fc.oneof(fc.constant(0n), fc.bigInt(least, least + 2n ** BigInt(bits) - 1n)).map(narrow));
};
const KEYS = [
  leaf('string', fc.string({ unit: 'binary', maxLength: 6 })),
  leaf('bool', fc.boolean()),
  integer('int8', 8),
  ...[16, 32, 64].flatMap((bits) => [integer(`int${bits}`, bits), integer(`uint${bits}`, bits)]),
];
// Go leaves a field of −0 out, as it does one of 0.
const unsignedZero = (number: number) => (number === 0 ? 0 : number);
const LEAVES = [
  ...KEYS,
  leaf('float32', fc.float().map(unsignedZero)),
  leaf('float64', fc.double().map(unsignedZero)),
  leaf(
    '[]byte',
    fc.uint8Array({ maxLength: 200 }).map((bytes) => Buffer.from(bytes)),
  ),
];
const SMALL = { maxLength: 3 };
const fieldsOf = (parts: Kind[]) => parts.map((part, index) => `F${index} ${part.text}`).join(';');

function struct(parts: Kind[]) {
  const values = fc.tuple(...parts.map((part) => part.values));
  const named = values.map((all) => Object.fromEntries(all.map((value, index) => [`F${index}`, value])));
  return made('struct', `struct{${fieldsOf(parts)}}`, parts, named);
}

function kinds(format: 'gob' | 'vom') {
  let names = 0;
  const vom = format === 'vom';
  const leaves = vom
    ? [
        ...LEAVES,
        leaf('enum{A;B;C}', fc.constantFrom('A', 'B', 'C')),
        leaf('typeobject', fc.constantFrom('any', 'int8', 'map[string][]any', 'N struct{Next ?N}')),
        leaf('any', fc.constantFrom(null, 'x', 0, -1.5, true, [1, 'a', null], { A: [] }, new Set([1]))),
      ]
    : LEAVES;
  const key = fc.constantFrom(...KEYS);
  return fc.letrec<{ kind: Kind }>((tie) => {
    const part = tie('kind');
    const parts = fc.array(part, { minLength: 1, maxLength: 4 });
    const common = [
      parts.map(struct),
      part.map((elem) => made('list', `[]${elem.text}`, [elem], fc.array(elem.values, SMALL))),
      part.map((elem) => made('array', `[2]${elem.text}`, [elem], fc.tuple(elem.values, elem.values), 2)),
      fc.tuple(key, part).map(([keys, elem]) => {
        const pairs = fc.array(fc.tuple(keys.values, elem.values), SMALL);
        const values = pairs.map((all) => (vom && keys.text !== 'string' ? new Map(all) : Object.fromEntries(all)));
        return made('map', `map[${keys.text}]${elem.text}`, [keys, elem], values);
      }),
    ];
    const own = [
      key.map((keys) => {
        const values = fc.array(keys.values, SMALL).map((all) => new Set(all));
        return made('set', `set[${keys.text}]`, [keys], values);
      }),
      parts.map(struct).map((inner) => made('optional', `?p.T${++names} ${inner.text}`, [], fc.option(inner.values))),
      parts.map((all) => {
        const values = fc.oneof(...all.map((one, index) => one.values.map((value) => ({ [`F${index}`]: value }))));
        return made('union', `union{${fieldsOf(all)}}`, all, values);
      }),
    ];
    return { kind: fc.oneof({ maxDepth: 3 }, fc.constantFrom(...leaves), ...common, ...(vom ? own : [])) };
  }).kind;
}

/** Types of one format, each with a value. */
export const typedValues = (format: 'gob' | 'vom') =>
  kinds(format).chain(({ text, tree, values }) => values.map((value) => ({ type: text, tree, value })));

/** Ways to damage bytes: some are overwritten, with a liking for those that begin huge numbers, and the end may be cut. */
export const damage = fc
  .tuple(
    fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(0xf8, 0xfc, 0xfd, 0xff, 0x7f))), SMALL),
    fc.option(fc.nat(), { freq: 2 }),
  )
  .map(([changes, cut]) => (whole: Buffer) => {
    const bytes = Buffer.from(whole);
    for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
    return cut === null ? bytes : bytes.subarray(0, cut % bytes.length);
  });
