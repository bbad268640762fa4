import { constants } from 'node:os';
import type { SocketType } from '../../../common/words.js';
import { systemError } from '../../platform/c-library.js';
import { PassedDescriptors } from '../descriptors.js';
import { receiver, send, setOption } from '../linux/calls.js';
import type { End, EndEvents, Unsent } from './end.js';

const { EAGAIN, EINTR, EMSGSIZE, ENOBUFS, ENOMEM } = constants.errno;
/** Too many descriptors are on their way; it passes as their receivers read. */
const ETOOMANYREFS = 109;
const TRANSIENT: readonly number[] = [EINTR, ENOBUFS, ENOMEM, ETOOMANYREFS];
const RETRY_MS = 5;

/** What the ends on Linux's own calls share: writes that wait their turn, each with its descriptors. */
export abstract class SendingEnd implements End {
  abstract readonly type: SocketType;
  readonly unsent: Unsent[] = [];
  protected events: EndEvents | undefined;
  /** Set while a timer, and no event, will tell when to try again. */
  protected retry: NodeJS.Timeout | undefined;
  protected broken: boolean = false;

  /** `to` is the peer's `sockaddr_un`, where the socket is not connected to it. */
  constructor(
    readonly fd: number,
    private readonly to?: Buffer,
  ) {}

  get backlogged(): boolean {
    return this.unsent.length > 0;
  }

  abstract start(events: EndEvents): void;
  abstract pause(paused: boolean): void;
  abstract end(): void;
  abstract close(): void;
  /** `unsent` or `broken` has changed. */
  protected abstract changed(): void;

  write(bytes: Buffer, length: number, passed?: PassedDescriptors): void {
    if (this.broken) return;
    const sent = this.unsent.length > 0 ? -1 : this.attempt(bytes, length, passed);
    if (sent === length || this.broken) return;
    const rest = Buffer.from(bytes.subarray(Math.max(0, sent), length));
    if (this.unsent.push({ bytes: rest, passed: sent > 0 ? undefined : passed?.retain() }) > 1) return;
    this.changed();
    this.events?.paced();
  }

  /** Hands over what the thread's receiver has just read. */
  deliver(length: number): void {
    const { bytes, fds, lostDescriptors } = receiver();
    const passed = fds?.length ? new PassedDescriptors(fds) : undefined;
    try {
      if (lostDescriptors) this.events?.droppedDescriptors('this process has run out of them (raise ulimit -n)');
      this.events?.read(bytes, length, passed);
    } finally {
      passed?.release();
    }
  }

  protected flush(): void {
    for (let next = this.unsent[0]; next; next = this.unsent[0]) {
      const sent = this.attempt(next.bytes, next.bytes.length, next.passed);
      if (sent < 0) break;
      next.passed?.release();
      if (sent === next.bytes.length) this.unsent.shift();
      else this.unsent[0] = { bytes: next.bytes.subarray(sent) };
    }
    this.changed();
    if (!this.backlogged) this.events?.paced();
  }

  /** Takes no more writes, and forgets those that wait. */
  protected discard(): void {
    this.broken = true;
    clearTimeout(this.retry);
    for (const { passed } of this.unsent.splice(0)) passed?.release();
  }

  /** Returns how many bytes left, or minus `errno`. */
  protected transmit(bytes: Buffer, length: number, passed: PassedDescriptors | undefined): number {
    const sent = send(this.fd, bytes, length, passed?.fds, this.to);
    if (sent !== -EMSGSIZE) return sent;
    // Its sender had made room for larger packets than usual.
    setOption(this.fd, 'sendBuffer', length + 1024);
    return send(this.fd, bytes, length, passed?.fds, this.to);
  }

  private attempt(bytes: Buffer, length: number, passed: PassedDescriptors | undefined): number {
    const sent = this.transmit(bytes, length, passed);
    if (sent >= 0 || (sent === -EAGAIN && !this.to)) return sent;
    if (sent === -EAGAIN || TRANSIENT.includes(-sent)) {
      this.retry ??= setTimeout(() => {
        this.retry = undefined;
        this.flush();
      }, RETRY_MS);
      return sent;
    }
    this.discard();
    this.changed();
    this.events?.lost(systemError(-sent));
    return sent;
  }
}
