import { msgpackFormat } from '../../../src/main/codec/payloads/msgpack.js';
import { parseHex } from '../../../src/main/codec/value/hex.js';
import { roundTrip } from '../round-trip.js';

export const seeds = (): Buffer[] =>
  ['de0002d90161cd0001a162ca3f800000', '94 d6ff00000001 cfffffffffffffffff c4020102 8201a161c0a1ff'].map((hex) =>
    parseHex(hex),
  );

export const run = (input: Buffer): void => roundTrip(msgpackFormat, input);
