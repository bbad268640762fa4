export type { Logger } from '../json/logger.js';
export { RawJson } from '../json/plain-json.js';
export { IpcError, type IpcErrorCode } from './library/errors.js';
export { newSOCMessage, type SOCMessage } from './library/message.js';
export { dial, dialWithRetry, type Listener, listen, type PipeOptions, pipeAddress } from './library/pipes.js';
export { Receiver, type ReceiverOptions } from './library/receiver.js';
export { BufferedSender, type BufferedSenderOptions, Sender, type SenderOptions } from './library/senders.js';
export {
  BUFFER_SIZE,
  DEFAULT_TIMEOUT_MS,
  type Incident,
  MAX_LINE,
  MAX_RETRIES,
  PIPE_CORRELATE_TO_RESPOND,
  PIPE_INGEST_TO_CORRELATE,
  SEVERITIES,
  type Severity,
  SOC_MSG_ACK,
  SOC_MSG_EVENT,
  SOC_MSG_HEARTBEAT,
  SOC_MSG_INCIDENT,
  type SOCEvent,
  type SOCMsgType,
} from './words.js';
