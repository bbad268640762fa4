import { type OnReadOpts, Socket, type SocketConstructorOpts } from 'node:net';

/**
 * Makes an accepted socket that is still paused read into a fixed buffer. Node offers that only for sockets that it
 * dials, so the handle moves to a new socket. It saves an allocation and the stream machinery on every read.
 */
export function withReadBuffer(accepted: Socket, onread: OnReadOpts): Socket {
  const owner = accepted as unknown as { _handle: unknown };
  const options = { handle: owner._handle, allowHalfOpen: accepted.allowHalfOpen, pauseOnCreate: true, onread };
  const socket = new Socket(options as SocketConstructorOpts);
  owner._handle = null;
  accepted.destroy();
  return socket;
}
