import { setTimeout as sleep } from 'node:timers/promises';
import type { Draft, Message } from '../../codec/message.js';
import { nameOf } from '../../codec/message-name.js';
import { summaryOf } from '../../codec/message-summary.js';
import { repeatOf } from '../../codec/repeat.js';
import { holdsOmitted } from '../../codec/value/omitted.js';
import { LiveTokens } from '../../compare/tokens.js';
import { causeOf } from '../../platform/failure.js';
import type { Client, Work } from '../client.js';
import { type MockHandle, refuse } from '../mock-handle.js';
import { ClientMap } from './client-map.js';
import { renamedIds, withLiveIds } from './content.js';
import { Matcher } from './matcher.js';
import { PlayLog } from './play-log.js';
import { followsProgress, omittedText, PROGRESS_LEAD_MS, type ReactionItem, reactionTo } from './reaction.js';
import type { Recording } from './recording.js';
import { UnframedReads } from './unframed-reads.js';

/** The longest that a message waits for a client's answer, or for what overtook it in the recording. */
const MAX_WAIT_MS = 5000;
/** Added to the recorded wait, for a client that is slower today. */
const GRACE_MS = 100;
const REMEMBERED_CALLS = 4096;

/** One reaction, under way. */
interface Playback {
  readonly trigger: number;
  readonly client: Client;
  /** The trigger's connection and time in the recording. */
  readonly conn: number;
  readonly t: number;
  readonly live: Message | undefined;
  ids: ReadonlyMap<string, string> | undefined;
  /** Whether the recorded greeting is still unused, so that its id can be given out. */
  fresh: boolean;
  readonly items: ReactionItem[];
  readonly began: number;
  readonly since: number;
  /** The recorded answers to the calls that it has made. */
  readonly asked: number[];
}

/** Answers live clients with what a recorded service said. */
export class Player {
  private readonly clientMap: ClientMap;
  private readonly matcher: Matcher;
  private readonly played: PlayLog;
  /** The messages of playbacks that are waiting. */
  private readonly due: Set<number> = new Set();
  /** The recorded answer to each live call. */
  private readonly answers: Map<number, number> = new Map();
  /** What was meant for a connection that has not been opened yet. */
  private readonly deferred: Map<number, Set<number>> = new Map();
  private readonly reads: Map<Client, UnframedReads> = new Map();
  private readonly tokens: WeakMap<Client, LiveTokens> = new WeakMap();

  constructor(
    private readonly recording: Recording,
    private readonly mock: MockHandle,
    private readonly settings: { timed?: boolean; exact?: boolean },
  ) {
    this.clientMap = new ClientMap(recording.triggers.connections);
    this.matcher = new Matcher(recording, this.clientMap);
    this.played = new PlayLog(recording.capture.count, mock.signal);
  }

  /** Greets a new client, and says what the service said before it was asked anything. */
  enter(client: Client): Work {
    const { capture, byName, reading } = this.recording;
    const { fresh } = this.clientMap;
    const { opening, connection } = this.clientMap.enter(client);
    const { conn, opened } = connection;
    if (reading.protocol.traits.tokensIn) this.tokens.set(client, new LiveTokens());
    if (reading.protocol.traits.unframed) {
      const expected = [...byName.values()].flat().filter((n) => capture.message(n).conn === conn);
      this.reads.set(client, new UnframedReads(this.recording, expected));
    }
    const playback = this.playback(opening, client, conn, opened);
    playback.fresh = fresh;
    for (const draft of client.peer.speaker.greeting()) {
      if (!playback.items.some(({ message }) => message.kind === draft.kind)) client.send(draft);
    }
    for (const n of this.deferred.get(conn) ?? []) playback.items.push({ message: capture.message(n) });
    this.deferred.delete(conn);
    return this.play(playback, 0);
  }

  leave(client: Client): void {
    this.clientMap.leave(client);
    this.reads.delete(client);
  }

  /** The messages that a read of unframed bytes completes, cut as the recorded ones were. Undefined for other protocols. */
  recut(client: Client, live: Message): Message[] | undefined {
    return this.reads.get(client)?.take(live);
  }

  /** Reacts to a message as the recorded service did. False if nothing like it was recorded. */
  react(client: Client, live: Message): Work | false {
    const trigger =
      live.request === undefined
        ? (this.matcher.exact(live, client) ?? this.borrow(live))
        : this.answers.get(live.request);
    if (trigger === undefined) return false;
    const { capture } = this.recording;
    if (live.request !== undefined) {
      const next = live.more ? capture.index.answerAfter(trigger) : undefined;
      if (next === undefined) this.answers.delete(live.request);
      else this.answers.set(live.request, next);
    }
    const recorded = capture.message(trigger);
    this.clientMap.reassign(client, recorded.conn);
    this.played.mark(trigger);
    if (live.kind === 'request' && capture.index.answerTo(trigger) === undefined && !capture.wasCompleted(recorded)) {
      this.mock.notify({ level: 'info', text: `${nameOf(live)} gets no answer, as it got none in the capture` });
    }
    const playback = this.playback(trigger, client, recorded.conn, recorded.t, live);
    playback.ids = renamedIds(recorded, live);
    this.tokens.get(client)?.note(recorded, live);
    return this.play(playback, 0);
  }

  /** The recorded message whose reaction stands in for one that was never recorded. */
  private borrow(live: Message): number | undefined {
    const { capture, triggers } = this.recording;
    const n = this.matcher.similar(live);
    if (n === undefined) return undefined;
    // A message that nothing followed lends nothing.
    const lends = live.kind === 'request' || triggers.reaction(n).length > 0 || triggers.closedBy(n).length > 0;
    if (this.settings.exact && (lends || live.kind !== 'hello')) return undefined;
    if (lends) {
      this.mock.borrowing.add(live, () => {
        const summary = summaryOf(capture.message(n), 80, false);
        return `message ${n} of the capture${summary && ` (${summary})`}`;
      });
    }
    return n;
  }

  private playback(trigger: number, client: Client, conn: number, t: number, live?: Message): Playback {
    const items = reactionTo(this.recording, trigger);
    return {
      trigger,
      client,
      conn,
      t,
      live,
      ids: undefined,
      fresh: false,
      items,
      began: performance.now(),
      since: this.played.now,
      asked: [],
    };
  }

  /** Says the items from `first` on. It stays synchronous until one has to wait, and never fails. */
  private play(playback: Playback, first: number, waited: boolean = false): Work {
    const { items } = playback;
    for (let index = first; index < items.length && !this.mock.signal.aborted; index++) {
      const waiting = waited && index === first ? undefined : this.waitFor(index, playback);
      if (waiting) {
        if (!waited) for (const { message } of items.slice(index)) this.due.add(message.n);
        return waiting.then(() => this.play(playback, index, true));
      }
      this.say(items[index], playback);
    }
    if (playback.live && this.recording.completes(playback.trigger)) {
      const { capture, triggers } = this.recording;
      playback.client.peer.complete(playback.live, capture.message(triggers.callOf(playback.trigger)).header);
    }
    for (const conn of this.recording.triggers.closedBy(playback.trigger))
      for (const client of this.recipients(conn, playback)) client.peer.hangUp();
    return undefined;
  }

  /** A message keeps its place in the recorded order, but waits only so long for what the live clients may never do. */
  private waitFor(index: number, playback: Playback): Promise<unknown> | undefined {
    const { n, t } = playback.items[index].message;
    const { triggers } = this.recording;
    const { signal } = this.mock;
    const waits: (Promise<unknown> | undefined)[] = [];
    for (const answer of playback.asked)
      if (answer < n) waits.push(this.played.wait(answer, playback.since, MAX_WAIT_MS));
    const before = triggers.before(n);
    const owner = triggers.triggerOf(before);
    if (before > playback.trigger && owner !== playback.trigger) {
      const remainingMs = Math.min(MAX_WAIT_MS, t - playback.t + GRACE_MS) - (performance.now() - playback.began);
      if (this.due.has(before)) waits.push(this.played.wait(before, playback.since, MAX_WAIT_MS));
      else if (owner > playback.trigger && remainingMs > 0)
        waits.push(this.played.wait(before, playback.since, remainingMs));
    }
    const due = this.settings.timed ? t - playback.t - (performance.now() - playback.began) : 0;
    const early = followsProgress(playback.items, index) ? Math.max(due, PROGRESS_LEAD_MS) : due;
    if (early >= 1) waits.push(sleep(Math.min(early, 2 ** 31 - 1), undefined, { signal }).catch(() => undefined));
    if (playback.asked.length > 0)
      playback.asked.splice(0, playback.asked.length, ...playback.asked.filter((answer) => answer > n));
    return waits.some(Boolean) ? Promise.all(waits) : undefined;
  }

  private recipients(conn: number, playback: Playback): Client[] {
    return conn === playback.conn
      ? [playback.client]
      : this.clientMap.assignedTo((other) => other === conn).filter((client) => client !== playback.client);
  }

  private say({ message, recipients }: ReactionItem, playback: Playback): void {
    const { n, conn } = message;
    const request = message.request === this.recording.triggers.callOf(playback.trigger) ? playback.live : undefined;
    const draft: Draft = repeatOf(message, request);
    if (playback.ids) draft.value = withLiveIds(message, playback.ids);
    if (playback.fresh && message.kind === 'hello') draft.value = message.decoded.value;
    const targets = this.recipients(conn, playback);
    if (targets.length === 0 && this.clientMap.awaits(conn))
      this.deferred.set(conn, (this.deferred.get(conn) ?? new Set()).add(n));
    // A broadcast also reaches the clients that the recording has no copy for.
    if (recipients) {
      const others = this.clientMap.assignedTo((other) => other === playback.conn || !recipients.has(other));
      targets.push(...others.filter((client) => client !== playback.client && !targets.includes(client)));
    }
    for (const client of targets) this.send(client, draft, playback);
    this.due.delete(n);
    this.played.mark(n);
  }

  private send(client: Client, draft: Draft, playback: Playback): void {
    const recorded = draft.original as Message;
    const { n } = recorded;
    if (holdsOmitted(recorded)) {
      this.mock.notify({ level: 'warning', text: omittedText(recorded) });
      if (draft.request) refuse(client, draft.request, omittedText(recorded));
      return;
    }
    const tokens = this.tokens.get(client);
    const quoted = tokens?.quotedBy(recorded);
    // This client did not ask for progress.
    if (quoted && !quoted.token) return;
    try {
      const sent = client.send(quoted ? { ...draft, value: tokens?.applied(recorded, draft.value) } : draft);
      const answer = sent && this.recording.capture.index.answerTo(n);
      if (!sent || answer === undefined) return;
      this.answers.set(sent.n, answer);
      if (this.answers.size > REMEMBERED_CALLS) this.answers.delete(this.answers.keys().next().value as number);
      playback.asked.push(answer);
    } catch (error) {
      const text = `cannot repeat message ${n} of the capture: ${causeOf(error)}`;
      this.mock.notify({ level: 'error', text });
      if (draft.request) refuse(client, draft.request, text);
    }
  }
}
