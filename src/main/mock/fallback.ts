import type { Message } from '../codec/message.js';
import type { Codec, Protocol } from '../codec/protocol.js';
import { repeatOf } from '../codec/repeat.js';
import { Peer } from '../peer/peer.js';
import { causeOf, InspectorError } from '../platform/failure.js';
import { settlesWithin } from '../platform/waiting.js';
import { type Address, formatAddress } from '../transport/address.js';
import { dial } from '../transport/dial.js';
import type { Client } from './client.js';
import { awaitsAnswer, type MockHandle, refuse } from './mock-handle.js';

/** How long the service may take to greet, and how long its silence may hold up the answers that follow. */
const MAX_WAIT_MS = 10_000;
const REMEMBERED_EVENTS = 1024;

/** A message that was passed on and may be answered. */
interface Passed {
  readonly message: Message;
  /** Its latest answer. */
  answer?: Message;
  done?(): void;
  /** Ends the wait for a first answer. */
  timer?: NodeJS.Timeout;
}

function keep<T>(map: Map<number, T>, key: number, item: T): void {
  map.set(key, item);
  if (map.size > REMEMBERED_EVENTS) map.delete(map.keys().next().value as number);
}

/** One client's own connection to the real service, made when the first message needs it. */
export class Fallback {
  private connection: Promise<Peer> | undefined;
  private peer: Peer | undefined;
  /** By their numbers on the service's connection. */
  private readonly requests: Map<number, Passed> = new Map();
  private readonly events: Map<number, Passed> = new Map();
  /** What the service sent unasked, by its number on the client's connection. */
  private readonly calls: Map<number, Message> = new Map();
  /** The latest message of the service that the protocol had this end answer by itself. */
  private answered: Message | undefined;

  constructor(
    private readonly address: Address,
    private readonly protocol: Protocol,
    private readonly codec: Codec,
    private readonly client: Client,
    private readonly mock: MockHandle,
  ) {}

  /** Passes a message on. Resolves when it has been answered, if it is one that must be. */
  async pass(message: Message): Promise<void> {
    try {
      this.connection ??= this.connect();
      const sent = (await this.connection).send(repeatOf(message));
      if (sent && !awaitsAnswer(message)) keep(this.events, sent.n, { message });
      else if (sent) {
        const passed: Passed = { message };
        this.requests.set(sent.n, passed);
        await new Promise<void>((done) => {
          passed.done = done;
          if (this.protocol.traits.ordered) passed.timer = setTimeout(done, MAX_WAIT_MS);
        });
        clearTimeout(passed.timer);
      }
    } catch (error) {
      this.connection = undefined;
      this.fail(message, causeOf(error));
    }
  }

  /** Takes the client's answer back to the service, if the call was the service's. */
  answer(message: Message): boolean {
    const call = this.calls.get(message.request ?? 0);
    if (!message.more) this.calls.delete(message.request ?? 0);
    if (call && this.peer?.writable) this.peer.send(repeatOf(message, call));
    return call !== undefined;
  }

  close(): void {
    // Behind whatever is still waiting for the connection.
    void this.connection?.then(
      (peer) => peer.hangUp(),
      () => undefined,
    );
    if (this.mock.signal.aborted) this.peer?.destroy();
  }

  private async connect(): Promise<Peer> {
    const socket = await dial(this.address, { signal: this.mock.signal });
    const peer: Peer = new Peer(socket, {
      side: 'client',
      protocol: this.protocol,
      codec: this.codec,
      onRequiredAnswers: (drafts, message) => {
        this.answered = message;
        return drafts;
      },
      onMessage: (message) => this.relay(message),
      onComplete: (sent) => this.complete(sent),
      onClose: () => this.lost(),
    });
    this.peer = peer;
    this.client.afterRead = () => peer.sendDue();
    if (!(await settlesWithin(peer.ready(), MAX_WAIT_MS))) peer.destroy();
    const { refused } = peer.speaker;
    if (refused) {
      peer.destroy();
      throw new InspectorError(`cannot connect to ${formatAddress(this.address)}: ${refused}`);
    }
    if (peer.closed) throw new InspectorError(`${formatAddress(this.address)} sent no greeting`);
    return peer;
  }

  private relay(message: Message): void {
    if (message.kind === 'hello' || message === this.answered) return;
    const asked = message.request ?? 0;
    const passed = this.requests.get(asked) ?? this.events.get(asked);
    // It answers what the speaker said by itself, such as a greeting that the service needs first.
    if (message.request !== undefined && !passed) return;
    if (passed) passed.answer = message;
    if (message.more) clearTimeout(passed?.timer);
    else this.requests.delete(asked);
    try {
      const sent = this.client.send(repeatOf(message, passed?.message));
      if (sent?.answerable) keep(this.calls, sent.n, message);
    } catch (error) {
      this.fail(passed?.message, causeOf(error));
    }
    if (!message.more) passed?.done?.();
  }

  private complete(sent: Message): void {
    const passed = this.requests.get(sent.n);
    this.requests.delete(sent.n);
    if (passed) this.client.peer.complete(passed.message, (passed.answer ?? sent).header);
    passed?.done?.();
  }

  private lost(): void {
    this.connection = undefined;
    for (const { message, done } of this.requests.values()) {
      if (this.client.peer.writable) this.fail(message, `${formatAddress(this.address)} closed the connection`);
      done?.();
    }
    for (const map of [this.requests, this.events, this.calls]) map.clear();
  }

  private fail(message: Message | undefined, cause: string): void {
    if (this.mock.signal.aborted) return;
    const text = `the fallback failed: ${cause}`;
    this.mock.notify({ level: 'error', text });
    if (message) refuse(this.client, message, text);
  }
}
