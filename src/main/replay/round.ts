import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Message } from '../codec/message.js';
import type { Checker } from './checker.js';
import type { ReplayConnection } from './connection.js';
import { type ConnectionSettings, ReplayConnections } from './connections.js';
import type { ReplayControl } from './control.js';
import type { ServedBefore } from './counters.js';
import { listenToEnd } from './ending.js';
import { HeldCalls } from './held-calls.js';
import { Pacing } from './pacing.js';
import type { Plan } from './plan.js';
import type { Timeouts } from './timeouts.js';
import { Waiter } from './waiter.js';

export interface RoundSettings extends ConnectionSettings {
  /** How many times as fast as the recording; undefined for lockstep. */
  speed?: number;
  /** Given to play one call at a time. */
  servedBefore?: ServedBefore;
  control?: ReplayControl;
  /** Told now and then how many messages have been played. */
  onProgress?(played: number): void;
}

/** How long a message that differs is held, in case it is an extra one and the expected one follows. */
const GRACE_MS = 25;
/** After this many such waits, differing is taken to be the rule. */
const MAX_GRACES = 40;
const GREETING_MS = 1000;
const BURST_BYTES = 256 * 1024;
const BURST_MESSAGES = 2048;

const durationText = (ms: number): string => (ms < 1000 ? `${Math.round(ms)} ms` : `${(ms / 1000).toFixed(1)} s`);

/** Plays a capture once, from its first message to its last. */
export class Round {
  /** Why it ended early. */
  stopped: string | undefined;
  played: number = 0;
  private readonly plan: Plan;
  private readonly connections: ReplayConnections;
  /** Connections that can no longer be played. */
  private readonly lost: Set<number> = new Set();
  private readonly batches: Map<number, Message[]> = new Map();
  /** For each connection, the last message of the service that a timed run went on without. */
  private readonly owed: Map<number, number> = new Map();
  private readonly closesRecorded: boolean;
  private readonly waiter: Waiter;
  private readonly held: HeldCalls | undefined;
  private readonly pacing: Pacing;
  private burst: number = 0;
  private graces: number = 0;

  constructor(
    private readonly checker: Checker,
    private readonly timeouts: Timeouts,
    private readonly settings: RoundSettings,
  ) {
    this.plan = checker.plan;
    this.waiter = new Waiter(settings.signal, () => this.connections.leave());
    this.pacing = new Pacing(settings.speed, this.waiter, () => settings.onProgress?.(this.played));
    this.connections = new ReplayConnections(checker, settings, this.waiter.wake);
    this.held =
      settings.servedBefore &&
      new HeldCalls(checker, settings.servedBefore, this.waiter, (connection, call) => this.send(connection, call));
    this.closesRecorded = [...this.plan.capture.outline.connections.values()].some(
      ({ ended, closed }) => closed !== undefined || ended.client !== undefined,
    );
  }

  async run(): Promise<void> {
    const { signal } = this.settings;
    const { wake } = this.waiter;
    signal?.addEventListener('abort', wake);
    try {
      await this.play();
      this.checker.position = this.plan.count + 1;
      if (this.settings.speed !== undefined) await this.collect();
      if (this.stopped === undefined) await this.end();
    } catch (error) {
      if (!signal?.aborted) throw error;
      this.stopped = 'it was stopped';
    } finally {
      signal?.removeEventListener('abort', wake);
      for (const connection of this.connections.open.values()) {
        if (this.stopped !== undefined) connection.stopReporting();
        connection.finish();
      }
      this.checker.finish();
      this.checker.report.counts.skipped += this.plan.total - this.played;
    }
  }

  private async play(): Promise<void> {
    const { plan, checker, connections, settings } = this;
    let yielded = performance.now();
    for (let n = 1; n <= plan.count && this.stopped === undefined; n++) {
      if (n % 256 === 0 && performance.now() - yielded > 20) {
        settings.onProgress?.(this.played);
        await nextTurn();
        yielded = performance.now();
      }
      if (!plan.plays(n)) continue;
      settings.signal?.throwIfAborted();
      const message = plan.sends(n) ? plan.capture.message(n) : plan.message(n);
      const { conn, t } = message;
      if (!plan.connections.has(conn)) continue;
      checker.position = n;
      connections.leaveBefore(n, t, this.owed);
      for (let planned = connections.nextToOpen(conn, t); planned; planned = connections.nextToOpen(conn, t)) {
        await this.pacing.onSchedule(planned.connection.opened);
        await this.pacing.awaitDelivery(planned.connection.opened);
        await connections.connect(planned);
        this.timeouts.progressed(planned.connection.opened, false);
      }
      const connection = connections.open.get(conn);
      if (connection && this.held && (await this.isHeld(this.held, connection, message))) continue;
      if (!connection) this.lose(message, connections.refusals.get(conn) as string);
      else if (message.from === 'client') await this.send(connection, message);
      else if (checker.isSettled(n)) this.played++;
      else if (settings.speed === undefined || this.isNeeded(message)) await this.expect(connection, message);
      else this.owed.set(conn, n);
      if (connection && n === Math.max(connection.planned.last.client, connection.planned.last.server)) {
        if (settings.speed === undefined) await this.awaitCompletions(connection);
        connections.retire(connection);
      }
      if (settings.speed !== undefined && message.from === 'server' && this.owed.get(conn) === n) this.played++;
    }
  }

  /** Holds a call back, or else lets those go that must precede the message. */
  private async isHeld(held: HeldCalls, connection: ReplayConnection, message: Message): Promise<boolean> {
    const { conn, from, continued } = message;
    if (this.lost.has(conn)) return false;
    if (from === 'client') return held.hold(connection, message, continued || this.batches.has(conn));
    await held.releaseFor(connection, message);
    this.connections.leave();
    return false;
  }

  /** Whether even a timed run must wait for a message: it is a greeting, is answered, or holds what is sent back. */
  private isNeeded(message: Message): boolean {
    const { plan, checker } = this;
    if (message.kind === 'hello' || plan.answerTo(message.n) !== undefined) return true;
    if (message.request !== undefined && plan.capture.index.kindOf(message.request) === 'hello') return true;
    return checker.issued?.isNeeded(message) ?? false;
  }

  /** Waits for what a timed run went on without. */
  private async collect(): Promise<void> {
    const { plan, checker, connections } = this;
    for (let n = 1; n <= plan.count && this.stopped === undefined; n++) {
      if (!plan.plays(n) || plan.sends(n) || checker.isSettled(n)) continue;
      const message = plan.message(n);
      const connection = connections.open.get(message.conn);
      if (!plan.connections.has(message.conn) || this.lost.has(message.conn)) continue;
      if (connection) {
        this.played--;
        await this.expect(connection, message);
      } else checker.missing(message, 'it had not come when its connection was closed');
    }
  }

  private async send(connection: ReplayConnection, message: Message): Promise<void> {
    const { settings, checker } = this;
    const { conn, n, t } = message;
    if (this.lost.has(conn)) return;
    const batch = this.batches.get(conn) ?? [];
    batch.push(message);
    if (message.continued && this.plan.batchGoesOn(message)) {
      this.batches.set(conn, batch);
      return;
    }
    this.batches.delete(conn);
    const held = settings.control?.gate(n);
    if (held) await this.pacing.hold(held);
    if (settings.speed !== undefined) await this.pacing.onSchedule(t);
    if (this.pacing.turnsTo(connection)) await this.pacing.awaitDelivery(t);
    const { planned, peer } = connection;
    if (settings.speed === undefined && connection.uncompleted.size > 0)
      await this.awaitCompletions(connection, message);
    if (!connection.spoke) await this.supplyOpening(connection, message);
    const halfClosed = (planned.connection.ended.server ?? Number.POSITIVE_INFINITY) <= t;
    if (!peer.writable || (connection.ended !== undefined && !halfClosed)) {
      if (!halfClosed) this.lose(message, `${connection.ended ?? 'the connection closed'} before it could be sent`);
      return;
    }
    if (!this.closesRecorded) this.connections.stopCheckingIdle();
    for (const sent of connection.send(batch)) {
      checker.report.sent(sent);
      this.played++;
      this.burst += Math.max(sent.size, BURST_BYTES / BURST_MESSAGES);
    }
    this.timeouts.progressed(t, false);
    this.pacing.sent(connection, t);
    if (this.burst >= BURST_BYTES) await this.deliver(connection, message);
  }

  /** Makes up for an opening that the capture lacks, as when it was filtered. */
  private async supplyOpening(connection: ReplayConnection, first: Message): Promise<void> {
    const { planned, peer } = connection;
    const { timeoutMs } = this.settings;
    if (!planned.greets.server) {
      await this.waiter.until(
        () => peer.speaker.ready || connection.ended !== undefined,
        Math.min(GREETING_MS, timeoutMs),
      );
    }
    const answered = connection.introduce(first);
    if (answered) await this.waiter.until(() => answered() || connection.ended !== undefined, timeoutMs);
  }

  /** Waits until the service has taken what was written, so that memory stays flat when it reads slowly. */
  private async deliver(connection: ReplayConnection, last: Message): Promise<void> {
    const { timeoutMs } = this.settings;
    const drained = this.waiter.after(connection.peer.drained());
    this.burst = 0;
    if (await this.waiter.until(() => drained() || connection.peer.closed, timeoutMs))
      this.timeouts.progressed(last.t, false);
    else this.lose(last, `timeout: the service stopped reading for ${durationText(timeoutMs)}`);
  }

  private async expect(connection: ReplayConnection, message: Message): Promise<void> {
    const { checker, timeouts, plan } = this;
    const { n, t, conn } = message;
    const unasked = !plan.isAnswer(message);
    if (unasked && checker.ignores(message) && plan.answerTo(n) === undefined) checker.settle(n);
    if (checker.mayNeverCome(message)) checker.settle(n);
    const inbox = unasked ? connection.inboxOf(message) : undefined;
    const began = performance.now();
    const over = (): boolean => checker.isSettled(n) || connection.ended !== undefined || this.lost.has(conn);
    while (!over() && timeouts.remaining(t) > 0) {
      if (!inbox?.mismatched) await this.waiter.sleep(timeouts.remaining(t));
      else {
        if (this.graces++ < MAX_GRACES) await this.waiter.until(over, GRACE_MS);
        inbox.resolve();
      }
    }
    // A timer can fire before bytes that have already arrived are read.
    if (!over()) await nextTurn();
    if (!checker.isSettled(n)) inbox?.resolve();
    if (checker.isSettled(n)) this.played++;
    else if (connection.ended !== undefined || this.lost.has(conn))
      this.lose(message, `${connection.ended} before it came`);
    else {
      const reason = `timeout: it did not come within ${durationText(timeouts.allowance(t))}`;
      while (inbox && inbox.head !== 0 && inbox.head <= n) {
        checker.missing(plan.capture.message(inbox.head), reason);
        inbox.pass();
      }
      checker.missing(message, reason);
      this.played++;
      timeouts.timedOut(performance.now() - began);
      if (timeouts.exhausted) this.stopped = 'too many messages timed out';
    }
  }

  /** Waits for the ends of streams that no message marks: all, or those that the recording has before `next`. */
  private async awaitCompletions(connection: ReplayConnection, next?: Message): Promise<void> {
    const { plan, timeouts, checker } = this;
    const { uncompleted } = connection;
    for (const n of uncompleted) {
      const t = plan.capture.completedAt(n) as number;
      if (next && (t >= next.t || (plan.capture.index.lastAnswerTo(n) ?? n) > next.n)) continue;
      await this.waiter.until(() => !uncompleted.has(n) || connection.ended !== undefined, timeouts.remaining(t));
      const request = plan.message(n);
      if (!uncompleted.delete(n) || this.lost.has(request.conn) || checker.ignores(request)) continue;
      const late = `timeout: its answers did not end within ${durationText(timeouts.allowance(t))}`;
      checker.report.lost('missing', request, connection.ended ? `${connection.ended} before its answers ended` : late);
    }
  }

  /** Gives up on a connection at this message. */
  private lose(message: Message, reason: string): void {
    if (this.lost.has(message.conn)) return;
    this.lost.add(message.conn);
    this.checker.settle(message.n);
    this.checker.report.lost('closed', message, reason);
  }

  /** Checks that what nothing answers was delivered, and that nothing unexpected follows. */
  private async end(): Promise<void> {
    const { capture } = this.plan;
    const open = [...this.connections.open.values()].filter(({ planned }) => !this.lost.has(planned.connection.conn));
    for (const connection of open) await this.awaitCompletions(connection);
    for (const connection of open)
      if (connection.unconfirmed !== undefined) await this.deliver(connection, capture.message(connection.unconfirmed));
    for (const { ended, unconfirmed } of await listenToEnd(open, this.waiter, this.settings.timeoutMs))
      this.lose(capture.message(unconfirmed as number), `${ended} before reading it`);
  }
}
