import { otherSide, SIDES, type Side } from '../../common/words.js';
import type { ConnectionRecorder } from '../capture/recorder.js';
import { causeOf } from '../platform/failure.js';
import type { PassedDescriptors } from '../transport/descriptors.js';
import type { End } from '../transport/ends/end.js';

/** Stands between what a relay reads and what it sends. It passes on and records what it sees fit. */
export interface Diversion {
  /** The bytes are its own to keep; the descriptors it must retain. */
  take(from: Side, bytes: Buffer, passed: PassedDescriptors | undefined): void;
  /** One side will send no more. It must call `Relay.passEnd` when it has passed on all it means to. */
  end(from: Side): void;
  closed(): void;
}

export interface RelayListeners {
  closed?(reason: string | undefined): void;
  warn?(text: string): void;
}

/**
 * Carries one connection between a client and a service, and records it. It decodes nothing. It reads from each side
 * only as fast as the other takes, so memory stays flat.
 */
export class Relay {
  diversion: Diversion | undefined;
  closed: boolean = false;
  private readonly arrivedEnd: Record<Side, boolean> = { client: false, server: false };
  private readonly passedEnd: Record<Side, boolean> = { client: false, server: false };
  private readonly gone: Record<Side, boolean> = { client: false, server: false };
  private readonly suspended: Record<Side, boolean> = { client: false, server: false };
  private hangingUp: { reason: string | undefined } | undefined;
  private failure: string | undefined;

  /** Nothing is read in the turn in which it is made, so a diversion can still be set. */
  constructor(
    readonly ends: Readonly<Record<Side, End>>,
    readonly recorder?: ConnectionRecorder,
    private readonly listeners: RelayListeners = {},
  ) {
    for (const side of SIDES) {
      ends[side].start({
        read: (bytes, length, passed) => {
          if (this.diversion) this.diversion.take(side, Buffer.from(bytes.subarray(0, length)), passed);
          else this.pass(side, bytes, length, passed);
        },
        ended: (error) => this.receiveEnd(side, error),
        lost: (error) => this.lose(side, error),
        paced: () => this.pace(otherSide(side)),
        droppedDescriptors: (cause) => this.warn(`passed descriptors were lost: ${cause}`),
      });
    }
  }

  /** Whether each read is one packet, which must go on as one. */
  get packets(): boolean {
    return this.ends.client.type !== 'stream';
  }

  /** Sends the first `length` bytes on as if from one side, without recording them. */
  send(from: Side, bytes: Buffer, length: number, passed?: PassedDescriptors): void {
    (from === 'client' ? this.ends.server : this.ends.client).write(bytes, length, passed);
  }

  /** Sends bytes on unchanged, and then records them, so that the peer need not wait for that. */
  pass(from: Side, bytes: Buffer, length: number, passed?: PassedDescriptors): void {
    this.send(from, bytes, length, passed);
    if (!this.recorder) return;
    if (passed) this.recorder.descriptors(from, passed.described);
    if (length > 0) this.recorder.read(from, bytes, length);
    else this.recordEmptyPacket(from);
  }

  recordEmptyPacket(from: Side): void {
    if (!this.recorder) return;
    const { recorder, conn } = this.recorder;
    recorder.write({ type: 'read', t: recorder.now(), conn, from, bytes: Buffer.alloc(0) });
  }

  /** Stops or goes on reading from one side, for a reason other than the receiver's pace. */
  suspend(from: Side, suspended: boolean): void {
    if (suspended === this.suspended[from]) return;
    this.suspended[from] = suspended;
    this.pace(from);
  }

  /** Passes on that one side will send no more. The other direction stays open. */
  passEnd(from: Side): void {
    if (this.passedEnd[from] || this.closed) return;
    this.passedEnd[from] = true;
    this.recorder?.end(from);
    this.ends[otherSide(from)].end();
    this.closeIfDone();
  }

  /** Closes both sides once what was written has left. */
  hangUp(reason?: string): void {
    this.hangingUp ??= { reason };
    if (!this.ends.client.backlogged && !this.ends.server.backlogged) this.close(this.hangingUp.reason);
  }

  /** Closes both sides at once. */
  close(reason: string | undefined = this.failure): void {
    if (this.closed) return;
    this.closed = true;
    for (const side of SIDES) this.ends[side].close();
    this.diversion?.closed();
    this.recorder?.close(reason);
    this.listeners.closed?.(reason);
  }

  /** A side takes no more bytes. What it has already sent is still passed on. */
  lose(side: Side, error?: unknown): void {
    this.note(side, error);
    this.gone[side] = true;
    // Later, so that the read whose write failed is recorded before the close.
    queueMicrotask(() => {
      this.pace(otherSide(side));
      // Nothing else ends an exchange of datagrams.
      if (error !== undefined && this.ends[side].type === 'datagram') this.close();
      else this.closeIfDone();
    });
  }

  private warn(text: string): void {
    const { recorder } = this;
    recorder?.recorder.write({ type: 'notice', level: 'warning', text: `connection ${recorder.conn}: ${text}` });
    this.listeners.warn?.(text);
  }

  private note(side: Side, error: unknown): void {
    if (error !== undefined) this.failure ??= `${side}: ${causeOf(error)}`;
  }

  private pace(from: Side): void {
    if (this.closed) return;
    this.ends[from].pause(this.suspended[from] || this.ends[otherSide(from)].backlogged);
    if (this.hangingUp) this.hangUp();
  }

  private receiveEnd(from: Side, error: unknown): void {
    if (this.arrivedEnd[from] || this.closed) return;
    this.note(from, error);
    this.arrivedEnd[from] = true;
    if (this.diversion) this.diversion.end(from);
    else this.passEnd(from);
  }

  private closeIfDone(): void {
    const finished = (side: Side): boolean =>
      this.passedEnd[side] && (this.gone[side] || this.passedEnd[otherSide(side)]);
    if (SIDES.some(finished)) this.hangUp();
  }
}
