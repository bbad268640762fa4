import { exitText } from '../../common/programs.js';
import type { Notice, SchemaSource } from '../../common/words.js';
import type { ConnectionRecorder } from '../capture/recorder.js';
import type { ConnectionDetails } from '../capture/records.js';
import type { Draft, Message } from '../codec/message.js';
import type { Codec, Protocol, Schema } from '../codec/protocol.js';
import { hearOpening, protocolShownBy } from '../peer/introduction.js';
import { Peer } from '../peer/peer.js';
import { type Reached, reach } from '../peer/reach.js';
import { cannot, causeOf, InspectorError } from '../platform/failure.js';
import { DEFAULT_MAX_MESSAGE } from '../platform/limits.js';
import { settlesWithin, within } from '../platform/waiting.js';
import { ProtocolChoice, unusedSchema } from '../protocols/choice.js';
import { referenceOf } from '../protocols/reference.js';
import { FALLBACK, PROTOCOLS } from '../protocols/registry.js';
import { impliedProtocol } from '../protocols/schemas.js';
import { programOf } from '../transport/credentials.js';
import { type Destination, endpointOf, recordedAs } from '../transport/endpoint.js';
import { ClientHistory } from './client-history.js';
import { sendingAudit } from './sending-audit.js';

export interface CallerSettings {
  /** The service's address, or the command of a server to start for this connection. */
  to: Destination;
  /** Skips working the protocol out. */
  protocol?: string;
  schema?: SchemaSource;
  /** Choices that only one protocol understands, such as `framing: headers`. */
  options?: Record<string, string>;
  maxMessage?: number;
  /** How long an answer may take: 5 seconds unless given. Connecting gets as long, but at least a second. */
  timeoutMs?: number;
}

export interface CallerHooks {
  /** The name of the first message to be sent. It helps to tell what a silent service speaks. */
  firstName?: string;
  /** Starts recording the connection, once there is one. */
  record?(details: ConnectionDetails): ConnectionRecorder | undefined;
  /** Keeps a history of the connection, for previews. */
  keepsHistory?: boolean;
  /** Told of what a server that was started writes to its standard error. */
  onStderr?(text: string): void;
  signal?: AbortSignal;
  notify?(notice: Notice): void;
  /** Told of every message that goes out, greetings and routine answers too. */
  onSent?(message: Message): void;
  /** Told of every message from the service. A `routine` one is part of connecting, and has been answered. */
  onMessage?(message: Message, routine: boolean): void;
}

/** A dangerous message that was not confirmed. */
class DangerError extends InspectorError {
  override name: string = 'DangerError';
}

/** No answer came: the time ran out, or the service ended, hung up or turned this end away. */
export class NoAnswerError extends InspectorError {
  override name: string = 'NoAnswerError';
}

/** Some answers came, and then the time ran out though more may follow, as is usual for a subscription. */
export class OpenStreamError extends NoAnswerError {}

const DEFAULT_TIMEOUT_MS = 5000;
/** A short timeout is meant for the answer, and must not make a live service look unreachable. */
const LEAST_CONNECT_MS = 1000;
/** How long a service may take to speak first. A silent one costs this much, unless its protocol is given. */
const GREETING_MS = 500;

export interface Waiting {
  timeoutMs?: number;
  /** Told of each answer as it comes. */
  onAnswer?(answer: Message): unknown;
}

function startRecording(
  reached: Reached,
  { record }: CallerHooks,
  address: string | undefined,
  protocol: Protocol | undefined,
): ConnectionRecorder | undefined {
  const recorder = record?.({
    client: { pid: process.pid, uid: process.getuid?.(), program: programOf(process.pid) },
    server: { ...reached.party(), address },
    protocol: protocol && referenceOf(protocol),
  });
  reached.server?.record(recorder);
  return recorder;
}

/** One more client of a service, in whichever protocol that speaks. */
export class Caller {
  readonly codec: Codec;
  readonly peer: Peer;
  /** Empty unless it was asked for. */
  readonly history: ClientHistory;
  /** Resolves when the connection has closed, with the system's error if there was one. */
  readonly closed: Promise<Error | undefined>;
  private readonly timeoutMs: number;
  private readonly drafts: WeakMap<Message, Draft> = new WeakMap();
  private spokeAs: Protocol | undefined;
  /** The last message that the speaker answered by itself. */
  private answered: Message | undefined;

  /** Connects, works out the protocol, and waits until this end may speak. */
  static async connect(settings: CallerSettings, hooks: CallerHooks = {}): Promise<Caller> {
    const { schema } = settings;
    const timeoutMs = Math.max(settings.timeoutMs ?? DEFAULT_TIMEOUT_MS, LEAST_CONNECT_MS);
    const byFile = schema?.text === undefined ? undefined : impliedProtocol(schema);
    const endpoint = endpointOf(settings.to);
    const { name: shortName, address: recorded } = recordedAs(endpoint);
    const to = typeof settings.to === 'string' ? settings.to : shortName;
    const choice = new ProtocolChoice(() => ({ protocol: settings.protocol, schemas: [schema], address: recorded }));
    const given = choice.stated() ?? byFile;
    const reached = await reach(endpoint, { timeoutMs, signal: hooks.signal });
    const { stream: socket, server } = reached;
    if (hooks.onStderr) server?.onStderr(hooks.onStderr);
    socket.on('error', () => undefined);
    try {
      const heard = given ? Buffer.alloc(0) : await hearOpening(socket, GREETING_MS);
      if (socket.destroyed || socket.readableEnded) {
        // Its last words are often all that tells why.
        const recorder = server || heard.length > 0 ? startRecording(reached, hooks, recorded, undefined) : undefined;
        recorder?.read('server', heard);
        recorder?.close();
        throw new InspectorError(`cannot connect to ${to}: the service closed the connection at once`);
      }
      const name = hooks.firstName ?? '';
      const certain = given ?? protocolShownBy(heard);
      // With nothing to send, a weak guess could only garble what the service may yet say.
      const protocol = certain ?? choice.guess(name, name === '' ? 0.5 : 0, heard) ?? FALLBACK;
      if (!certain && protocol.traits.unframed && name !== '') {
        const names = PROTOCOLS.map((each) => each.name).join(', ');
        throw new InspectorError(`cannot tell what ${to} speaks: choose its protocol (--protocol) from ${names}`);
      }
      const caller = new Caller(
        reached,
        protocol,
        choice.schema(protocol),
        certain === undefined,
        recorded,
        settings,
        hooks,
      );
      await caller.ready(to, timeoutMs);
      return caller;
    } catch (error) {
      const ended = server && (socket.destroyed || socket.readableEnded);
      socket.destroy();
      const exit = await server?.finish();
      if (!ended || !exit || hooks.signal?.aborted) throw error;
      throw new NoAnswerError(`nothing was sent: the server ${exitText(exit)}`);
    }
  }

  private constructor(
    private readonly reached: Reached,
    readonly protocol: Protocol,
    readonly schema: Schema | undefined,
    /** Whether nothing proved the protocol: the service said nothing, and none was given. */
    readonly guessed: boolean,
    address: string | undefined,
    settings: CallerSettings,
    private readonly hooks: CallerHooks,
  ) {
    const { maxMessage = DEFAULT_MAX_MESSAGE, options } = settings;
    const socket = reached.stream;
    this.timeoutMs = settings.timeoutMs ?? DEFAULT_TIMEOUT_MS;
    this.history = new ClientHistory(protocol, () => protocol.codec({ schema, maxMessage, options }));
    const plain = this.history.codec();
    this.codec = hooks.keepsHistory
      ? { ...plain, speaker: (side) => this.history.following(plain.speaker(side)) }
      : plain;
    const unused = unusedSchema(settings.schema, protocol);
    if (unused) hooks.notify?.({ level: 'warning', text: unused });
    const taken = plain.vocabulary().options?.map(({ name }) => name) ?? [];
    for (const name of Object.keys(options ?? {}).filter((given) => !taken.includes(given))) {
      const text = `option ${name} is not used: ${protocol.title} has ${taken.join(', ') || 'none'}`;
      hooks.notify?.({ level: 'warning', text });
    }
    // Where this end only listens, the capture tells the protocol from what is heard.
    const recorder = startRecording(reached, hooks, address, guessed && !hooks.firstName ? undefined : protocol);
    let onClose: (error: Error | undefined) => void = () => undefined;
    this.closed = new Promise((resolve) => {
      onClose = resolve;
    });
    socket.once('data', (first: Buffer) => {
      this.spokeAs = protocolShownBy(first);
    });
    const audit = hooks.notify && sendingAudit(plain, hooks.notify);
    this.peer = new Peer(socket, {
      side: 'client',
      protocol,
      codec: this.codec,
      recorder,
      onRequiredAnswers: (drafts, message) => {
        this.answered = message;
        return drafts;
      },
      onSent: (message) => {
        audit?.(message);
        hooks.onSent?.(message);
      },
      onMessage: (message) => {
        audit?.(message);
        this.hear(message);
      },
      onEnd: () => this.peer.hangUp(),
      onClose,
    });
  }

  /** Sends a draft. Rejects with a `DangerError`, sending nothing, for a dangerous one that is not allowed. */
  async send(draft: Draft, allowDangerous: boolean = false): Promise<Message | undefined> {
    const danger = allowDangerous ? undefined : this.codec.danger?.(draft);
    if (danger !== undefined) {
      throw new DangerError(`refusing to send a dangerous message: ${danger}; --allow-dangerous sends it anyway`);
    }
    try {
      const prelude = this.peer.speaker.prelude?.(draft);
      const first = prelude && this.peer.send(prelude);
      const answer = first && (await this.answerTo(first));
      const refusal = answer && this.codec.refusal?.(answer);
      if (refusal !== undefined) {
        this.peer.hangUp();
        throw new NoAnswerError(`${draft.name} was not sent: ${refusal}`);
      }
      const sent = this.peer.send(draft);
      if (sent) this.drafts.set(sent, draft);
      return sent;
    } catch (error) {
      throw error instanceof InspectorError && !(error instanceof NoAnswerError)
        ? cannot(`send ${draft.name || 'the message'}`, error)
        : error;
    }
  }

  /**
   * Waits for the answers to a message just sent, each for `timeoutMs`, and gives the last. A stream may end with
   * none. Rejects with a `NoAnswerError`.
   */
  async answerTo(sent: Message, { timeoutMs = this.timeoutMs, onAnswer }: Waiting = {}): Promise<Message | undefined> {
    const { signal } = this.hooks;
    const answers = this.peer.answersTo(sent);
    const to = sent.name && ` to ${sent.name}`;
    let last: Message | undefined;
    const late = (): Promise<never> =>
      Promise.reject(
        last
          ? new OpenStreamError(`more answers${to} may follow, but none came for ${timeoutMs} ms`)
          : new InspectorError(`timed out after ${timeoutMs} ms`),
      );
    for (;;) {
      const answer = await within(answers.next(), timeoutMs, late, signal).catch(async (error) => {
        signal?.throwIfAborted();
        if (error instanceof OpenStreamError) throw error;
        const crash = this.peer.writable ? undefined : await this.crash();
        if (crash) throw new NoAnswerError(`no answer${to}: ${crash}`);
        const advice = this.peer.writable ? undefined : this.advice(sent, true);
        const hints = `${this.doubt()}${advice ? `; ${advice}` : ''}`;
        throw new NoAnswerError(
          last ? `no last answer${to}: ${causeOf(error)}` : `no answer${to}: ${causeOf(error)}${hints}`,
        );
      });
      if (!answer) return last;
      last = answer;
      await onAnswer?.(answer);
      const advice = answer.kind === 'error' ? this.advice(sent, answer.size === 0, answer) : undefined;
      if (advice) this.hooks.notify?.({ level: 'info', text: advice });
    }
  }

  /** What to add to a failure when the protocol was only a guess, or a wrong choice. */
  doubt(): string {
    if (this.spokeAs ? this.spokeAs === this.protocol : !this.guessed) return '';
    if (this.spokeAs)
      return `; the service turned out to speak ${this.spokeAs.title} (--protocol ${this.spokeAs.name})`;
    return `; the service said nothing first, so ${this.protocol.title} was assumed (--protocol chooses another, and --set its options)`;
  }

  /** Sends what is waiting, and closes. */
  async close(): Promise<void> {
    await settlesWithin(this.peer.drained(), this.timeoutMs);
    this.peer.destroy();
    await this.reached.server?.finish();
  }

  /** Once the connection is over: how a server that was started for it failed, if it did. */
  async crash(): Promise<string | undefined> {
    return this.reached.server?.crash();
  }

  private advice(sent: Message, hungUp: boolean, error?: Message): string | undefined {
    const draft = this.drafts.get(sent);
    return draft && this.codec.typeAdvice?.(draft, hungUp, error);
  }

  /** A service that calls back may wait for the answer before it gives its own, so it is told that nothing handles that. */
  private hear(message: Message): void {
    this.hooks.onMessage?.(message, message === this.answered);
    if (message.kind !== 'request' || message === this.answered || !this.peer.writable) return;
    try {
      this.peer.send({ kind: 'error', name: message.name, request: message, unhandled: true });
    } catch (error) {
      this.hooks.notify?.({ level: 'warning', text: cannot(`answer the service's ${message.name}`, error).message });
    }
  }

  private async ready(to: string, timeoutMs: number): Promise<void> {
    const failure = (cause: string): Error =>
      new InspectorError(`cannot connect to ${to}: ${cause}; is it really ${this.protocol.title}?`);
    if (!(await settlesWithin(this.peer.ready(), timeoutMs))) throw failure(`no greeting came within ${timeoutMs} ms`);
    const { refused } = this.peer.speaker;
    if (refused) throw new InspectorError(`cannot connect to ${to}: ${refused}`);
    if (!this.peer.speaker.ready) throw failure('it closed the connection before greeting');
  }
}
