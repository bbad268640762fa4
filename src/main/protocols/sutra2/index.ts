export { DialError } from '../../transport/dial.js';
export { ClosedError, type Patience, TimeoutError } from '../calling.js';
export { type Typed, typed } from '../typed-wire/typed.js';
export { EncodeError } from '../typed-wire/value-check.js';
export { DecodeError } from '../typed-wire/wire-reader.js';
export type { Plain } from '../value/plain.js';
export { type CallOptions, Client, type ClientOptions, HangUpError, type Listener } from './library/client.js';
export { decodeGob, encodeGob } from './library/data.js';
export { Frame } from './library/frame.js';
export type { SchemaChoice } from './library/schema.js';
export {
  type FrameHandler,
  type Handler,
  type Property,
  type Request,
  Service,
  type ServiceOptions,
} from './library/service.js';
export { HEADER_SIZE, MAX_PAYLOAD_SIZE, PayloadTooLargeError } from './wire.js';
