export { DialError } from '../../transport/dial.js';
export { ClosedError } from '../calling.js';
export type { Logger } from '../json/logger.js';
export { RawJson } from '../json/plain-json.js';
export { formatTime, parseTime } from '../json/time.js';
export { Duration } from './duration.js';
export { isKernel, isZero, KERNEL_UID, newMessage, parseUid, uidString } from './envelope.js';
export { addWireErrorDetail, newError, WireError } from './errors.js';
export type { ForwardRules } from './kernel/identity.js';
export type { SpawnOptions } from './library/children.js';
export {
  type AsyncCall,
  type Binder,
  type Connection,
  type ConnectionOptions,
  DEFERRED,
  type Handler,
  NOT_HANDLED,
  type Request,
} from './library/connection.js';
export { Daemon, type DaemonOptions } from './library/daemon.js';
export { type Func, type Funcs, Kernel, type KernelOptions } from './library/kernel.js';
export {
  type BodyType,
  BUTTON_TYPE,
  DEADLINE_TYPE,
  forwardType,
  NONE_TYPE,
  SYS_STATE_TYPE,
  UID_TYPE,
} from './types.js';
export { type UnmarshalOptions, unmarshalMessage } from './unmarshal.js';
export * from './words.js';
