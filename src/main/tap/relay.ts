import { otherSide, type Side } from '../../common/words.js';
import type { ConnectionRecorder } from '../capture/recorder.js';
import { causeOf } from '../platform/failure.js';
import { type End, Flow } from './flow.js';

/** Stands between a relay's arrivals and its flows. It passes on and records what it sees fit. */
export interface Diversion {
  /** The bytes are its own to keep. */
  take(from: Side, bytes: Buffer): void;
  /** One side will send no more. It must call `Relay.passEnd` when it has passed on all it means to. */
  end(from: Side): void;
  closed(): void;
}

const SIDES: readonly Side[] = ['client', 'server'];

/** Carries one connection between a client and a service, and records it. It decodes nothing. */
export class Relay {
  /** By the side that sends. */
  readonly flows: Readonly<Record<Side, Flow>>;
  diversion: Diversion | undefined;
  closed: boolean = false;
  private readonly arrivedEnd: Record<Side, boolean> = { client: false, server: false };
  private readonly passedEnd: Record<Side, boolean> = { client: false, server: false };
  private readonly gone: Record<Side, boolean> = { client: false, server: false };
  private failure: string | undefined;

  /** The owner hands every read to `receive`. */
  constructor(
    private readonly ends: Readonly<Record<Side, End>>,
    readonly recorder: ConnectionRecorder | undefined,
    private readonly onClose: () => void,
  ) {
    const flow = (from: Side): Flow => new Flow(ends[from], ends[otherSide(from)], () => this.lose(otherSide(from)));
    this.flows = { client: flow('client'), server: flow('server') };
    for (const side of SIDES) {
      const { input, output } = ends[side];
      for (const stream of new Set([input, output])) {
        stream.on('error', (error: Error) => {
          this.failure ??= `${side}: ${causeOf(error)}`;
        });
      }
      input.on('end', () => this.receiveEnd(side)).on('close', () => this.receiveEnd(side));
      output.on('close', () => (output.writableFinished ? undefined : this.lose(side)));
    }
  }

  /** Takes the first `length` bytes of a read. The buffer may be used again at once. */
  receive(from: Side, bytes: Buffer, length: number): void {
    if (this.diversion) this.diversion.take(from, Buffer.from(bytes.subarray(0, length)));
    else this.pass(from, bytes, length);
  }

  /** A side's socket, while the owner may read it directly for `receive`; otherwise -1. */
  freeDescriptor(from: Side): number {
    return this.flows[from].flowing && !this.diversion && !this.arrivedEnd[from] ? this.ends[from].fd : -1;
  }

  /** Sends bytes on unchanged, and then records them, so that the peer need not wait for that. */
  pass(from: Side, bytes: Buffer, length: number): void {
    (from === 'client' ? this.flows.client : this.flows.server).write(bytes, length);
    this.recorder?.read(from, bytes, length);
  }

  /** Passes on that one side will send no more. The other direction stays open. */
  passEnd(from: Side): void {
    if (this.passedEnd[from] || this.closed) return;
    this.passedEnd[from] = true;
    this.recorder?.end(from);
    this.flows[from].end();
    this.closeIfDone();
  }

  /** Closes both sides once what was written has left. */
  hangUp(reason?: string): void {
    this.flows.client.afterFlush(() => this.flows.server.afterFlush(() => this.close(reason)));
  }

  /** Closes both sides at once. */
  close(reason?: string): void {
    if (this.closed) return;
    this.closed = true;
    this.diversion?.closed();
    for (const { input, output } of Object.values(this.ends)) {
      input.destroy();
      output.destroy();
    }
    this.recorder?.close(reason ?? this.failure);
    this.onClose();
  }

  private receiveEnd(from: Side): void {
    if (this.arrivedEnd[from] || this.closed) return;
    this.arrivedEnd[from] = true;
    if (this.diversion) this.diversion.end(from);
    else this.passEnd(from);
  }

  /** A side takes no more bytes. What it has already sent is still passed on. */
  lose(side: Side): void {
    this.gone[side] = true;
    // Later, so that the read whose write failed is recorded before the close.
    queueMicrotask(() => this.closeIfDone());
  }

  private closeIfDone(): void {
    const finished = (side: Side): boolean =>
      this.passedEnd[side] && (this.gone[side] || this.passedEnd[otherSide(side)]);
    if (SIDES.some(finished)) this.hangUp();
  }
}
