import type { Route } from '../../codec/monitoring.js';
import { headOf, textArgs } from './decode.js';
import { partyAt } from './head.js';
import { BUS, FIXED_BYTES, messageSize, TYPE } from './wire.js';

/** Stands for the receiver of the bus's own signals. */
const EVERYONE = 'all clients';

/** An answer has no member or interface to match, and the bus's news says whose names are whose. */
const ALWAYS = ['type=method_return', 'type=error', `sender=${BUS},member=NameOwnerChanged`];

/** What a monitor asks the bus for, given the user's match rules. None means everything. */
export function monitorRules(rules: readonly string[]): string[] {
  return rules.length === 0 ? [] : [...rules, ...ALWAYS];
}

/** The peer that a signal of the bus says has left. */
function leaverIn(signal: Buffer): string | undefined {
  const [name, , owner] = headOf(signal).member === 'NameOwnerChanged' ? textArgs(signal) : [];
  return owner === '' && name?.[0] === ':' ? name : undefined;
}

/** A monitor sees each message once. It is put on the connection of the peer that asked, or else that sent it. */
export function routeOf(bytes: Buffer, start: number, end: number): Route | undefined {
  if (end - start < FIXED_BYTES || messageSize(bytes, start) !== end - start) return undefined;
  const type = bytes[start + 1];
  if (type !== TYPE.reply && type !== TYPE.error) {
    const sender = partyAt(bytes, start, 'sender') ?? '';
    if (sender !== BUS) return { client: sender, from: 'client', left: undefined };
  }
  const left = type === TYPE.signal ? leaverIn(bytes.subarray(start, end)) : undefined;
  return { client: partyAt(bytes, start, 'destination') ?? EVERYONE, from: 'server', left };
}
