/**
 * What strict decoding expects. An object is a record that refuses other members, `[T]` a list and `{ '*': T }` a map.
 * `any` takes anything, and `raw` gives it as a `RawJson`. A `duration` becomes a `Duration` and `bytes` a Buffer.
 */
export type BodyType = Scalar | readonly [BodyType] | { readonly [member: string]: BodyType };

export type Scalar = 'any' | 'raw' | 'string' | 'integer' | 'number' | 'boolean' | 'time' | 'duration' | 'bytes';

const PACKAGE = 'github.com/kortschak/dex/';
const SCALAR_NAMES: Record<Scalar, string> = {
  any: 'interface {}',
  raw: 'interface {}',
  string: 'string',
  integer: 'int',
  number: 'float64',
  boolean: 'bool',
  time: 'time.Time',
  duration: 'rpc.Duration',
  bytes: '[]uint8',
};

const names = new WeakMap<object, string>();

function named(name: string, members: Record<string, BodyType>): BodyType {
  names.set(members, `rpc.${name}`);
  return Object.freeze(members);
}

/** What Go calls a type, so that an error reads as a real kernel's does. */
export function goName(type: BodyType): string {
  if (typeof type === 'string') return SCALAR_NAMES[type];
  if (Array.isArray(type)) return `[]${goName(type[0])}`;
  return names.get(type) ?? ('*' in type ? `map[string]${goName(type['*'])}` : 'struct');
}

const argument = (body: BodyType): string => `[${goName(body).replace(/^rpc\./, `${PACKAGE}rpc.`)}]`;

export const UID_TYPE: BodyType = named('UID', { module: 'string', service: 'string' });
export const NONE_TYPE: BodyType = named('None', {});
export const DEADLINE_TYPE: BodyType = named('Deadline', { deadline: 'time' });
export const BUTTON_TYPE: BodyType = named('Button', { row: 'integer', col: 'integer', page: 'string' });

const DAEMON_STATE_TYPE = named('DaemonState', {
  uid: 'string',
  version: 'string',
  command: 'string',
  builtin: 'string',
  last_heartbeat: 'time',
  deadline: 'time',
  has_drop: 'boolean',
});

export const SYS_STATE_TYPE: BodyType = named('SysState', {
  network: 'string',
  addr: 'string',
  sock: 'string',
  daemons: { '*': DAEMON_STATE_TYPE },
  funcs: ['string'],
});

/** The type of a Message with this body. */
export function messageType(body: BodyType): BodyType {
  return named(`Message${argument(body)}`, { time: 'time', uid: UID_TYPE, button: BUTTON_TYPE, body });
}

/** The type of a Forward whose inner Message has this body. */
export function forwardType(body: BodyType = 'any'): BodyType {
  return named(`Forward${argument(body)}`, { uid: UID_TYPE, method: 'string', params: messageType(body) });
}
