import { cborFormat } from '../../../src/main/codec/payloads/cbor.js';
import { parseHex } from '../../../src/main/codec/value/hex.js';
import { roundTrip } from '../round-trip.js';

export const seeds = (): Buffer[] =>
  ['bf7f61616162ff18016163f93c00ff', '85 c249010000000000000000 3bffffffffffffffff f7 a12061ff 9f5f4101ffff'].map(
    (hex) => parseHex(hex),
  );

export const run = (input: Buffer): void => roundTrip(cborFormat, input);
