import { InspectorError } from '../../platform/failure.js';
import { counted } from '../../platform/units.js';

/** Endpoint ids. The bus is retired, every service is 1, and clients count up from `ID_CLIENT_BASE + 1`. */
export const ID_BUS: number = 0;
export const ID_SERVICE: number = 1;
export const ID_CLIENT_BASE: number = 0x80000000;
export const ID_BROADCAST: number = 0xffffffff;

/** The protocol's own events. Only Connect and Error travel; Disconnect is raised inside a service. */
export const EVENT_REGISTER: number = 1;
export const EVENT_UNREGISTER: number = 2;
export const EVENT_CONNECT: number = 3;
export const EVENT_DISCONNECT: number = 4;
export const EVENT_PING: number = 5;
export const EVENT_PONG: number = 6;
export const EVENT_ERROR: number = 7;
export const EVENT_LOOKUP: number = 8;
export const EVENT_LOOKUP_REPLY: number = 9;

/** The first event that a service may define. */
export const EVENT_USER_BASE: number = 0x0100;

/** The events of init's service manager, `dev.avyos.service`. */
export const EVENT_SERVICE_START: number = 0x0110;
export const EVENT_SERVICE_STOP: number = 0x0111;
export const EVENT_SERVICE_RESTART: number = 0x0112;
export const EVENT_SERVICE_STATUS: number = 0x0113;
export const EVENT_SERVICE_LIST: number = 0x0114;
export const EVENT_SYSTEM_POWEROFF: number = 0x0115;
export const EVENT_SYSTEM_REBOOT: number = 0x0116;

/** Where a client that is given no path connects. */
export const DEFAULT_SOCKET_PATH: string = '/cache/runtime/sutra.sock';
export const HEADER_SIZE: number = 12;
export const MAX_PAYLOAD_SIZE: number = 65535;

/** What a service answers when it has no handler for an event. */
export const UNKNOWN_METHOD: string = 'unknown method';

/** The fields of a header that its writer chooses. */
export interface Header {
  sender: number;
  destination: number;
  event: number;
}

/** A payload, or a string in one, that is too long for its length field. */
export class PayloadTooLargeError extends InspectorError {
  override name: string = 'PayloadTooLargeError';

  constructor(what: string, size: number) {
    super(`${what} is too large: ${counted(size, 'byte')}, where Sutra allows at most 65,535`);
  }
}

export function isClientId(id: number): boolean {
  return id >= ID_CLIENT_BASE && id < ID_BROADCAST;
}

/** An event's number as schemas write it: `0x0201`. */
export function eventText(event: number): string {
  return `0x${event.toString(16).padStart(4, '0')}`;
}

export function readHeader(bytes: Buffer, at: number = 0): Header {
  return { sender: bytes.readUInt32LE(at), destination: bytes.readUInt32LE(at + 4), event: bytes.readUInt16LE(at + 8) };
}

/** Throws unless a frame can hold these. Upstream lets an oversize length wrap instead. */
export function checkFrame({ sender, destination, event }: Header, size: number): void {
  if (size > MAX_PAYLOAD_SIZE) throw new PayloadTooLargeError('the payload', size);
  if (sender >>> 0 !== sender) throw new RangeError(`sender ${sender} is not a 32-bit unsigned integer`);
  if (destination >>> 0 !== destination) {
    throw new RangeError(`destination ${destination} is not a 32-bit unsigned integer`);
  }
  if ((event & 0xffff) !== event) throw new RangeError(`event ${event} is not a 16-bit unsigned integer`);
}

/** Writes a checked frame at `at`, and returns where it ends. */
export function writeFrame(target: Buffer, at: number, header: Header, payload: Uint8Array): number {
  target.writeInt32LE(header.sender | 0, at);
  target.writeInt32LE(header.destination | 0, at + 4);
  target.writeInt32LE(header.event | (payload.length << 16), at + 8);
  target.set(payload, at + HEADER_SIZE);
  return at + HEADER_SIZE + payload.length;
}

export function encodeFrame(header: Header, payload: Uint8Array): Buffer {
  checkFrame(header, payload.length);
  const bytes = Buffer.allocUnsafe(HEADER_SIZE + payload.length);
  writeFrame(bytes, 0, header, payload);
  return bytes;
}
