// The library exports all of this file.

export const WHO: 'who' = 'who';
export const CONFIGURE: 'configure' = 'configure';
export const STOP: 'stop' = 'stop';
export const CALL: 'call' = 'call';
export const STATE: 'state' = 'state';
export const NOTIFY: 'notify' = 'notify';
export const UNREGISTER: 'unregister' = 'unregister';
export const HEARTBEAT: 'heartbeat' = 'heartbeat';

/** The folder within the user's runtime folder that holds kernels' sockets. */
export const RUNTIME_DIR: string = 'dex';

// A main code goes in `error.code`, and its sub-codes, which start with its digit, in `error.data.type`.
export const ERR_CODE_INVALID_MESSAGE: number = 1;
export const ERR_CODE_MESSAGE_SYNTAX: number = 11;
export const ERR_CODE_MESSAGE_UNKNOWN_FIELD: number = 12;
export const ERR_CODE_SHORT_MESSAGE: number = 13;
export const ERR_CODE_MESSAGE_TYPE: number = 14;
export const ERR_CODE_METHOD: number = 15;
export const ERR_CODE_PARAMETERS: number = 16;
export const ERR_CODE_DEVICE: number = 2;
export const ERR_CODE_INVALID_DATA: number = 3;
export const ERR_CODE_NO_DAEMON: number = 31;
export const ERR_CODE_NO_PAGE: number = 32;
export const ERR_CODE_NO_DEVICE: number = 33;
export const ERR_CODE_NO_DISPLAY: number = 34;
export const ERR_CODE_BOUNDS: number = 35;
export const ERR_CODE_IMAGE: number = 36;
export const ERR_CODE_INTERNAL: number = 4;
export const ERR_CODE_NO_STORE: number = 41;
export const ERR_CODE_STORE_ERR: number = 42;
export const ERR_CODE_PROCESS: number = 43;
export const ERR_CODE_PATH: number = 44;
export const ERR_CODE_NOT_FOUND: number = 5;
export const ERR_CODE_FORBIDDEN: number = 6;

/** Who sent a message, or whom it is for. Routing goes by the module alone. */
export interface UID {
  module?: string;
  service?: string;
}

/** The wrapper of every `params` and `result`. The time stays text, so that its nanoseconds survive. */
export interface Message<Body = unknown> {
  time: string;
  uid: UID;
  /** Only in the 2026 revision; an older kernel refuses it. */
  button?: Button;
  body?: Body;
}

export type None = Record<string, never>;

/** The body of `call` and `notify`. */
export interface Forward<Body = unknown> {
  /** The destination. */
  uid: UID;
  method?: string;
  params?: Message<Body>;
}

/** The body of `heartbeat`. */
export interface Deadline {
  deadline: string | null;
}

export interface Button {
  row: number;
  col: number;
  page?: string;
}

/** The body of the answer to `state`. */
export interface SysState {
  network: Network;
  addr: string;
  /** The socket's folder. */
  sock?: string;
  daemons?: Record<string, DaemonState>;
  funcs?: string[];
}

export interface DaemonState {
  uid: string;
  version: string;
  command?: string;
  builtin?: string;
  last_heartbeat?: string;
  deadline?: string;
  has_drop: boolean;
}

export type Network = 'unix' | 'tcp';

/** The year of an upstream revision: May 2024 or April 2026. */
export type Revision = 2024 | 2026;

/** The id of a call. A fraction is cut off, and an integer beyond 2^53 is a bigint. */
export type ID = string | number | bigint;
