import type { Capture } from '../capture/capture.js';
import type { Draft, Message } from '../codec/message.js';
import { type Path, rewrite, walk } from '../codec/value/path.js';
import { type Field, sameValue, type Value } from '../codec/value/value.js';
import {
  type Carried,
  type ComparedField,
  differenceAt,
  type Expectation,
  type Issuer,
  withSecrecy,
} from './comparison.js';
import { COMPUTED, isComputed } from './computed.js';
import { areApart, isDistinctive, keyOf, mayBeId, NO_ROLE, PIECES, QUOTED, type Role, roleOf } from './identifiers.js';
import { type Issue, IssueTable } from './issue-table.js';
import { type Place, SentValues } from './sent-values.js';
import { swappedIds } from './swaps.js';
import { isPlaceholder, sameForm } from './value-form.js';
import { isVolatile } from './volatile.js';

/** What carrying needs to know of the recording. */
export interface Recording {
  capture: Capture;
  sentValues(): SentValues;
  /** Whether a message has been compared with a live one. */
  compared(n: number): boolean;
}

/** The scopes of generated texts, which are unique among all, and of the ids in greetings. */
const GENERATED = '(generated)';
const CLIENTS = '(clients)';

/** Calls `visit` for each value of a message that could be an id. */
function eachKey(message: Message, visit: (key: string, node: Value, path: Path) => void): void {
  const take = (node: Value, path: Path): void => {
    const key = keyOf(node);
    if (key !== undefined && !isVolatile(message, path)) visit(key, node, path);
  };
  if (message.decoded.value) walk(message.decoded.value, take, ['value']);
}

/** Whether a value is what the service calls a client. */
const isGreeting = ({ message, path, recorded }: ComparedField): boolean =>
  recorded.issued === true || (message.kind === 'hello' && path.length === 1);

/**
 * Carries what the service issued over into what the client sends back. A difference counts as an issue only when
 * the field is named or the value looks like an id, the client sends it later, and the client did not choose it.
 * Recorded and live values must then pair one to one, and have the same form.
 */
export class IssuedValues implements Issuer {
  /** Until an id differs, nothing is remembered, so that a run without differences stays fast and small. */
  active: boolean = false;
  private readonly issues: IssueTable = new IssueTable();
  /** Whether any value has been carried. */
  private carrying: boolean = false;
  /** The scopes in which the recording gave one id to two connections. */
  private readonly perConnection: Set<string> = new Set();
  private swaps: { n: number; liveValue: Value | undefined; keys: Set<string> } | undefined;

  constructor(
    private readonly recording: Recording,
    private readonly onCarried: (carried: Carried) => void,
  ) {}

  expected(field: ComparedField, commit: boolean): Expectation {
    const { message, path, recorded, live } = field;
    const key = keyOf(recorded);
    if (key === undefined || path[0] !== 'value') return { value: recorded };
    const role = roleOf(message.name, path);
    const known = this.issues.find(key, role, message.conn);
    const unchanged = sameValue(recorded, live);
    // A number that merely equals some id is no stale id, unless its field is named as one.
    const mention = known && (!unchanged || role.idLike || isDistinctive(recorded)) ? known.live : undefined;
    const value = mention ?? this.inText(recorded, message.conn) ?? recorded;
    const named = field.rule === 'carry' || isGreeting(field);
    if (known && recorded.issued) return { value };
    if (message.from !== 'server' || !(named || mayBeId(recorded, role))) return { value };
    const fits = sameValue(value, live);
    if (!fits && !this.active && (recorded.issued || !isGreeting(field))) {
      this.catchUp();
      return this.expected(field, commit);
    }
    const liveKey = live.kind === recorded.kind ? keyOf(live) : undefined;
    if (liveKey === undefined || (fits && !unchanged && !known)) return { value };
    const issue = this.issueOf(field, role, key, liveKey);
    if (known && !(named && known.n !== message.n) && !this.isReissued(known, issue, message, role)) return { value };
    if (fits && field.rule === 'carry' && known) return { value };
    const wanted = named || (fits && !known && role.idLike) || this.isIssued(message, key, role, issue.family, known);
    if (!wanted && !(fits && !known && role.created)) return { value };
    if (known && known.conn !== issue.conn && known.scope === issue.scope && message.request !== undefined)
      this.perConnection.add(issue.scope);
    const note = field.rule === 'tolerated' ? undefined : this.objection(field, role, issue, fits);
    if (note) return { value, note };
    if (commit) this.remember(issue, field, fits);
    return { value: live };
  }

  liveFor(message: Message, path: Path, recorded: Value): Value | undefined {
    const key = this.carrying ? keyOf(recorded) : undefined;
    if (key === undefined) return undefined;
    const issue = this.issues.has(key) ? this.issues.find(key, roleOf(message.name, path), message.conn) : undefined;
    const live = issue?.live ?? this.inText(recorded, message.conn);
    return live && issue?.liveKey !== key && !isVolatile(message, path) ? live : undefined;
  }

  /** Whether a recorded message holds something that the client will send back, so that it must be waited for. */
  isNeeded(message: Message): boolean {
    let needed = false;
    eachKey(message, (key, node, path) => {
      const role = roleOf(message.name, path);
      const generated = node.kind !== 'number' && isDistinctive(node);
      needed ||=
        mayBeId(node, role) && this.isIssued(message, key, role, generated ? undefined : role.family, undefined);
    });
    return needed;
  }

  /** Puts the live values into a draft that repeats one of the client's messages. */
  amend(draft: Draft, message: Message): void {
    if (!this.carrying) return;
    const fields: Field[] = [];
    for (const [name, node] of message.header?.fields ?? []) {
      const issue = isDistinctive(node) ? this.issues.find(keyOf(node) ?? '', NO_ROLE, message.conn) : undefined;
      // The speaker knows this connection's own id; this is for a message addressed to another client.
      if (issue?.greeted && issue.conn !== message.conn) fields.push([name, issue.live]);
    }
    if (fields.length > 0) draft.header = { kind: 'record', fields };
    let changed = false;
    const replace = (node: Value, path: Path): Value | undefined => {
      const live = this.liveFor(message, path, node);
      changed ||= live !== undefined;
      return live && { ...live, type: node.type, stated: node.stated };
    };
    const value = message.decoded.value && rewrite(message.decoded.value, replace, ['value']);
    if (changed) draft.value = value;
  }

  /** Remembers the ids of the messages that were compared so far, all of which came as recorded. */
  private catchUp(): void {
    const { capture, compared } = this.recording;
    this.active = true;
    for (let n = 1; n <= capture.count; n++) {
      const message = compared(n) ? capture.message(n) : undefined;
      if (message?.from !== 'server' || message.kind === 'hello') continue;
      eachKey(message, (_, node, path) => {
        this.expected({ message, liveValue: undefined, path, recorded: node, live: node, rule: 'tolerated' }, true);
      });
    }
  }

  private issueOf(field: ComparedField, role: Role, key: string, liveKey: string): Issue {
    const { message, recorded, live } = field;
    const { n, conn, name } = message;
    const greeted = isGreeting(field);
    const distinctive = isDistinctive(recorded);
    const scope = greeted ? CLIENTS : distinctive && recorded.kind !== 'number' ? GENERATED : role.scope;
    const family = greeted || distinctive ? undefined : role.family;
    // A copy, so that the table does not keep the bytes of every message alive.
    const kept = live.kind === 'bytes' ? { ...live, value: Buffer.from(live.value) } : live;
    return {
      n,
      conn,
      name,
      family,
      scope,
      greeted,
      certain: key !== liveKey || role.created,
      key,
      liveKey,
      live: kept,
    };
  }

  private remember(issue: Issue, { message, path, recorded, live }: ComparedField, expected: boolean): void {
    const { n, conn, name, key, liveKey } = issue;
    this.issues.add(issue);
    if (key === liveKey) return;
    this.carrying = true;
    if (!expected)
      this.onCarried({ n, conn, name, ...withSecrecy(differenceAt([...path], recorded, live), [message]) });
  }

  /** Whether the client sends a value back, in a field of its family if it has one, and did not choose it. */
  private isIssued(
    message: Message,
    key: string,
    role: Role,
    family: string | undefined,
    known: Issue | undefined,
  ): boolean {
    const request = this.requestOf(message);
    if (!role.created && this.holds(request, key)) return false;
    const places: Place[] = family === undefined ? ['anywhere'] : SentValues.placesFor(family);
    const sent = this.recording.sentValues();
    // What a creating call returns is new even if an earlier thing had that id, unless the call itself named it.
    const anew = request && (known || role.created);
    const chosen = anew
      ? new SentValues([request]).sentBefore(places[0], key, message.n)
      : !known && sent.sentBefore(places[0], key, message.n);
    return !chosen && places.some((place) => sent.sentAfter(place, key, message.n));
  }

  /** Whether a recorded value that is known already stands for a new thing here. */
  private isReissued(known: Issue, issue: Issue, message: Message, role: Role): boolean {
    if (issue.scope === GENERATED || known.greeted) return false;
    if (known.scope !== issue.scope && role.created)
      return (areApart(known.scope, issue.scope) || !known.certain) && !this.holds(this.requestOf(message), issue.key);
    if (known.n === issue.n || !role.local) return false;
    if (this.isReleased(known, issue.n)) return role.created || known.name === issue.name;
    if (known.name !== issue.name) return false;
    if (known.conn !== issue.conn) return message.request !== undefined || this.hasClosed(known.conn, message);
    // A call whose name we do not know may have given it up.
    return role.created && this.recording.sentValues().sentAround('anywhere', issue.key, known.n, issue.n);
  }

  /** Why a live value cannot stand for the recorded one, if it cannot. */
  private objection(field: ComparedField, role: Role, issue: Issue, fits: boolean): string | undefined {
    const { message, recorded, live } = field;
    const changed = !fits && issue.key !== issue.liveKey;
    if (changed && isPlaceholder(recorded, live)) return 'not replaced: it is no valid id';
    if (changed && field.rule !== 'carry') {
      const sentAsId = this.recording.sentValues().sentAfter('as an id', issue.key, issue.n);
      if (!issue.greeted && isComputed(field, role, this.requestOf(message), sentAsId)) return COMPUTED;
      if (!sameForm(recorded, live)) return 'not replaced: it has another form';
      const isOwn = live.kind === 'string' && !this.issues.has(issue.liveKey);
      if (isOwn && this.holds(this.requestOf(message), issue.liveKey))
        return 'not replaced: it only repeats the request';
      if (this.isSwapped(field, role, issue)) return 'not replaced: it changed places with another id';
    }
    const holder = this.issues.withLive(issue.liveKey).findLast((other) => this.collides(other, issue, message));
    return holder && `not replaced: #${holder.n} has the same value for another thing`;
  }

  private isSwapped(field: ComparedField, role: Role, { n, key, liveKey, scope, greeted }: Issue): boolean {
    if (greeted) return false;
    // Calls that make things may be served in another order; looking two things up may not exchange their ids.
    const exchanged = (other: Issue): boolean => other.key === liveKey && other.scope === scope;
    if (!role.local && this.issues.withLive(key).some(exchanged)) return true;
    const { liveValue } = field;
    if (this.swaps?.n !== n || this.swaps.liveValue !== liveValue)
      this.swaps = { n, liveValue, keys: swappedIds(field, (recorded) => this.issues.latestFor(recorded)) };
    return this.swaps.keys.has(liveKey);
  }

  /** Whether two issues with one live value are of two things that exist at once. */
  private collides(other: Issue, issue: Issue, message: Message): boolean {
    if (other.key === issue.key || other.scope !== issue.scope) return false;
    const { connections } = this.recording.capture.outline;
    if (connections.get(other.conn)?.source.info.address !== connections.get(issue.conn)?.source.info.address)
      return false;
    if (issue.scope === GENERATED) return true;
    if (issue.greeted) return !this.hasClosed(other.conn, message);
    if (other.conn !== issue.conn && this.perConnection.has(issue.scope)) return false;
    return !this.isReleased(other, issue.n);
  }

  private isReleased({ key, n }: Issue, before: number): boolean {
    return this.recording.sentValues().sentAround('to release', key, n, before);
  }

  private hasClosed(conn: number, { t }: Message): boolean {
    const connection = this.recording.capture.outline.connections.get(conn);
    return (connection?.ended.client ?? connection?.closed ?? Number.POSITIVE_INFINITY) <= t;
  }

  private requestOf({ request }: Message): Message | undefined {
    return request === undefined ? undefined : this.recording.capture.message(request);
  }

  private holds(message: Message | undefined, key: string): boolean {
    let found = false;
    if (message) eachKey(message, (held) => (found ||= held === key));
    return found;
  }

  /** A text with the tokens inside it replaced, if there are any. */
  private inText(node: Value, conn: number): Value | undefined {
    if (node.kind !== 'string' || !this.carrying || node.value.length < 8) return undefined;
    const carry = (piece: string, isName: boolean): string => {
      const live = this.issues.find(`s${piece}`, NO_ROLE, conn)?.live;
      return live?.kind === 'string' && (live.issued ?? false) === isName ? live.value : piece;
    };
    const value = node.value
      .replace(PIECES, (piece) => carry(piece, false))
      .replace(QUOTED, (piece) => carry(piece, true));
    return value === node.value ? undefined : { kind: 'string', value };
  }
}
