import type { ReplayConnection } from './connection.js';
import type { Waiter } from './waiter.js';

/** The most by which a message that nothing has confirmed leads the next on another connection, and how often. */
const HEAD_START_MS = 20;
const MAX_HEAD_STARTS = 100;

/** Decides how long a round waits before it sends: for the recorded moment, for a pause, and for the last message. */
export class Pacing {
  /** The moment that stands for the recording's time 0, in a timed run. */
  private origin: number | undefined;
  private headStarts: number = 0;
  /** Where the latest message was sent, and its recorded time. */
  private latest: { connection: ReplayConnection; t: number } | undefined;

  constructor(
    /** How many times as fast as the recording; undefined for lockstep. */
    private readonly speed: number | undefined,
    private readonly waiter: Waiter,
    /** Told before a wait that is long enough to notice. */
    private readonly onWait: () => void,
  ) {}

  sent(connection: ReplayConnection, t: number): void {
    this.latest = { connection, t };
  }

  /** Whether the latest message went to another connection. */
  turnsTo(connection: ReplayConnection): boolean {
    return this.latest !== undefined && this.latest.connection !== connection;
  }

  /**
   * Before turning to another connection at `t`, lets the latest message reach the service. Nothing shows when
   * it has been read, so it gets the lead that it had in the recording, within limits.
   */
  async awaitDelivery(t: number): Promise<void> {
    const { latest } = this;
    if (!latest) return;
    const { connection } = latest;
    this.latest = undefined;
    void connection.peer.drained();
    const lead = Math.min(t - latest.t, HEAD_START_MS);
    const confirmed = (): boolean => connection.unconfirmed === undefined;
    if (lead < 1 || confirmed() || this.speed !== undefined || this.headStarts++ >= MAX_HEAD_STARTS) return;
    await this.waiter.until(confirmed, lead);
  }

  /** Waits while paused. The schedule and the timeouts stand still meanwhile. */
  async hold(held: Promise<void>): Promise<void> {
    const began = performance.now();
    this.onWait();
    await this.waiter.until(this.waiter.after(held), Number.POSITIVE_INFINITY);
    if (this.origin !== undefined) this.origin += performance.now() - began;
  }

  /** In a timed run, waits for the moment recorded as `t`. Each is reckoned from the start, so nothing drifts. */
  async onSchedule(t: number): Promise<void> {
    const { speed } = this;
    if (speed === undefined) return;
    this.origin ??= performance.now() - t / speed;
    const ms = this.origin + t / speed - performance.now();
    if (ms > 20) this.onWait();
    // Timers are good to a millisecond; sleeping for less would slow a dense recording down.
    if (ms >= 1) await this.waiter.until(() => false, ms);
  }
}
