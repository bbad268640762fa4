export { DialError } from '../../transport/dial.js';
export { ClosedError, TimeoutError } from '../calling.js';
export type { Logger } from '../json/logger.js';
export { RawJson } from '../json/plain-json.js';
export type { Framing } from '../json/splitter.js';
export {
  ERR_CODE_INTERNAL_ERROR,
  ERR_CODE_INVALID_PARAMS,
  ERR_CODE_INVALID_REQUEST,
  ERR_CODE_METHOD_NOT_FOUND,
  ERR_CODE_PARSE_ERROR,
  ERR_CODE_SERVER_ERROR,
} from './codes.js';
export { Client } from './library/client.js';
export { type ErrorObject, RpcError } from './library/errors.js';
export type {
  CallOptions,
  HandlerOptions,
  Id,
  MethodHandler,
  Notification,
  NotificationHandler,
  Options,
  Remote,
  Request,
  Response,
} from './library/messages.js';
export { getDefaultSocketPath, getUniqueSocketPath } from './library/paths.js';
export { Server, type ServerOptions } from './library/server.js';
