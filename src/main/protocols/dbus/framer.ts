import { type Kind, otherSide, type Side } from '../../../common/words.js';
import { Awaited } from '../../codec/awaited.js';
import type { Decoded } from '../../codec/message.js';
import type { Frame, Framer, FrameSink, StoredFrame } from '../../codec/protocol.js';
import { Queue } from '../../codec/queue.js';
import { overLimit } from '../../codec/size-limit.js';
import type { RecordValue } from '../../codec/value/value.js';
import { decode, headerOf, textArgs, wordsOf } from './decode.js';
import { readHeadAt, textFields } from './head.js';
import type { Names } from './names.js';
import { Splitter } from './splitter.js';
import { BUS, bodyStart, type Head, NO_REPLY_EXPECTED, TYPE } from './wire.js';

interface Call {
  n: number;
  name: string;
  destination: string | undefined;
  /** For a question to the bus: the name whose owner it asks for. */
  asksFor?: string;
}

const MAX_WAITING = 500_000;
const MAX_SENDERS = 100_000;
const MAX_LINES_WAITING = 64;
const PAIRING_TEXTS: number = textFields('interface', 'member', 'destination', 'sender');
const COMMAND = /^[A-Z_]{1,32}$/;

function argsIn({ bytes, start, end }: Frame): (string | undefined)[] {
  return textArgs(bytes.subarray(start, end));
}

/** Reads one connection to a bus or a peer, or a monitor's, on which the calls and answers of others all come one way. */
export class DbusFramer implements Framer {
  private readonly splitters: Record<Side, Splitter>;
  /** Calls by their sender, which is '' where they name none, and their serial. */
  private readonly calls: Record<Side, Map<string, Awaited<Call>>> = { client: new Map(), server: new Map() };
  private readonly lines: Queue<{ n: number; name: string }> = new Queue();
  /** The end that logs in, and its unique name. It is the server only for a mock that joins a bus. */
  private dialler: Side = 'client';
  private self: string | undefined;

  constructor(
    private readonly sink: FrameSink,
    private readonly names: Names,
    maxMessage: number,
  ) {
    const splitter = (from: Side): Splitter =>
      new Splitter(
        {
          line: (bytes) => this.line(from, bytes),
          message: (bytes) => this.message(from, bytes, 0, bytes.length),
          oversized: (bytes, size) =>
            this.oversized({ from, kind: 'malformed', name: '', bytes, size, problem: overLimit(maxMessage) }),
          broken: (bytes, problem) => void sink.frame({ from, kind: 'malformed', name: '', bytes, problem }),
        },
        maxMessage,
      );
    this.splitters = { client: splitter('client'), server: splitter('server') };
  }

  push(from: Side, bytes: Buffer): void {
    this.pushRange(from, bytes, 0, bytes.length);
  }

  pushRange(from: Side, chunk: Buffer, start: number, end: number): void {
    const splitter = from === 'client' ? this.splitters.client : this.splitters.server;
    if (splitter.isWhole(chunk, start, end)) this.message(from, chunk, start, end);
    else splitter.push(chunk.subarray(start, end));
  }

  gap(from: Side, missing: number | undefined): number | 'lost' {
    return this.splitters[from].gap(missing);
  }

  /** These say whose names are whose. */
  lasting({ kind, name }: StoredFrame): boolean {
    return name === 'Hello' || (kind === 'event' && name === 'NameAcquired');
  }

  header(frame: StoredFrame): RecordValue | undefined {
    return headerOf(frame);
  }

  decode(frame: StoredFrame): Decoded {
    return decode(frame, this.names);
  }

  private line(from: Side, bytes: Buffer): void {
    const { command } = wordsOf(bytes);
    if (!COMMAND.test(command) || bytes.at(-2) !== 13) {
      this.sink.frame({
        from,
        kind: 'malformed',
        name: '',
        bytes,
        problem: 'a line of the login is a command in capitals, ended by CR LF',
      });
      return;
    }
    if (bytes[0] === 0) this.dialler = from;
    if (from !== this.dialler) {
      const asked = this.lines.shift();
      this.sink.frame({ from, kind: 'hello', name: asked?.name ?? command, bytes, request: asked?.n });
      return;
    }
    const answerable = command !== 'BEGIN' && this.lines.length < MAX_LINES_WAITING;
    const n = this.sink.frame({ from, kind: 'hello', name: command, bytes, answerable });
    if (answerable) this.lines.push({ n, name: command });
  }

  private message(from: Side, bytes: Buffer, start: number, end: number): void {
    const head = readHeadAt(bytes, start, PAIRING_TEXTS);
    // All have one shape, which is what makes them quick to read.
    const frame: Frame = {
      from,
      kind: 'malformed',
      name: '',
      bytes,
      start,
      end,
      subject: undefined,
      request: undefined,
      answerable: false,
      context: 0,
    };
    if (typeof head === 'string') this.sink.frame({ ...frame, problem: head });
    else if (head.type === TYPE.reply || head.type === TYPE.error) this.answer(frame, head);
    else this.callOrSignal(frame, head);
  }

  /** It keeps its name and its place in the pairing, as far as its header tells. */
  private oversized(frame: Frame): void {
    const head = bodyStart(frame.bytes) === frame.bytes.length && readHeadAt(frame.bytes, 0, PAIRING_TEXTS);
    if (typeof head !== 'object') this.sink.frame(frame);
    else if (head.type === TYPE.reply || head.type === TYPE.error) this.answer(frame, head);
    else this.callOrSignal(frame, head);
  }

  private emit(frame: Frame, kind: Kind, name: string): number {
    if (frame.size === undefined) frame.kind = kind;
    frame.name = name;
    frame.context = this.names.known;
    return this.sink.frame(frame);
  }

  private callOrSignal(frame: Frame, head: Head): void {
    const { sender, destination, serial } = head;
    const name = head.member as string;
    let kind: Kind = head.type === TYPE.call && !(head.flags & NO_REPLY_EXPECTED) ? 'request' : 'event';
    if (sender === BUS && head.type === TYPE.signal) {
      this.hearBus(head, argsIn(frame));
      // To a mock that has joined a bus, this is part of its login and no call of a client's.
      if (this.dialler === 'server' && name === 'NameAcquired') kind = 'hello';
    }
    frame.subject = head.interface;
    frame.answerable = head.type === TYPE.call;
    const n = this.emit(frame, kind, name);
    if (!frame.answerable) return;
    const bySender = this.callsOf(frame.from);
    let calls = bySender.get(sender ?? '');
    if (!calls) {
      if (bySender.size >= MAX_SENDERS) bySender.delete(bySender.keys().next().value as string);
      calls = new Awaited(MAX_WAITING);
      bySender.set(sender ?? '', calls);
    }
    const asksFor = destination === BUS && name === 'GetNameOwner' ? argsIn(frame)[0] : undefined;
    calls.add(serial, { n, name, destination, asksFor });
  }

  private answer(frame: Frame, head: Head): void {
    const { from } = frame;
    const { destination = '', replySerial = 0 } = head;
    const other = otherSide(from);
    const own = destination === '' || this.self === undefined || destination === this.self || other !== this.dialler;
    const call =
      this.take(other, destination, replySerial) ??
      (own ? this.take(other, '', replySerial) : undefined) ??
      (destination === '' ? undefined : this.take(from, destination, replySerial));
    if (call && head.type === TYPE.reply) {
      this.names.learn(head.sender, call.destination);
      if (call.asksFor) this.names.learn(argsIn(frame)[0], call.asksFor);
      if (call.name === 'Hello' && call.destination === BUS && this.self === undefined) {
        this.self = destination || argsIn(frame)[0];
        if (this.self) this.sink.label(this.dialler, this.self, this.self);
      }
    }
    frame.request = call?.n;
    this.emit(frame, head.type === TYPE.reply ? 'reply' : 'error', call?.name ?? '');
  }

  private callsOf(from: Side): Map<string, Awaited<Call>> {
    return from === 'client' ? this.calls.client : this.calls.server;
  }

  private take(from: Side, sender: string, serial: number): Call | undefined {
    return this.callsOf(from).get(sender)?.take(serial);
  }

  private hearBus({ member, destination }: Head, [name, , owner]: (string | undefined)[]): void {
    if (member === 'NameOwnerChanged') this.names.learn(owner, name);
    if (member !== 'NameAcquired') return;
    this.names.learn(destination, name);
    if (this.self && destination === this.self) this.sink.label(this.dialler, this.names.titleOf(this.self), this.self);
  }
}
