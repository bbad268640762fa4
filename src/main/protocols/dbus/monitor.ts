import type { Route } from '../../codec/monitoring.js';
import { textArgs } from './decode.js';
import { readHead } from './head.js';
import { BUS, FIXED_BYTES, messageSize, TYPE } from './wire.js';

/** Stands for the receiver of the bus's own signals. */
const EVERYONE = 'all clients';

/** An answer has no member or interface to match, and the bus's news says whose names are whose. */
const ALWAYS = ['type=method_return', 'type=error', `sender=${BUS},member=NameOwnerChanged`];

/** What a monitor asks the bus for, given the user's match rules. None means everything. */
export function monitorRules(rules: readonly string[]): string[] {
  return rules.length === 0 ? [] : [...rules, ...ALWAYS];
}

/** A monitor sees each message once. It is put on the connection of the peer that asked, or else that sent it. */
export function routeOf(bytes: Buffer): Route | undefined {
  const head = bytes.length >= FIXED_BYTES && messageSize(bytes, 0) === bytes.length && readHead(bytes);
  if (typeof head !== 'object') return undefined;
  const { type, sender = '', destination, member } = head;
  if (type !== TYPE.reply && type !== TYPE.error && sender !== BUS) return { client: sender, from: 'client' };
  const [name, , owner] = member === 'NameOwnerChanged' ? textArgs(bytes, head) : [];
  return {
    client: destination ?? EVERYONE,
    from: 'server',
    left: owner === '' && name?.[0] === ':' ? name : undefined,
  };
}
