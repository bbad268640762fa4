import { randomBytes } from 'node:crypto';
import type { Draft, Message } from '../../codec/message.js';
import { fromPlain } from '../../codec/value/plain.js';
import { textOf } from '../../codec/value/value.js';
import { InspectorError } from '../../platform/failure.js';
import { firstArg } from './content.js';
import { isLine, wordsOf } from './decode.js';
import { BUS, BUS_PATH, type Head } from './wire.js';

/** What a mock gives as the id of its bus. */
export const BUS_ID: string = randomBytes(16).toString('hex');

const MECHANISMS = 'EXTERNAL ANONYMOUS';
const DO_NOT_QUEUE = 4;
const PRIMARY_OWNER = 1;

function callOfBus(name: string, signature: string, args: unknown[]): Draft {
  return {
    kind: 'request',
    name: `${BUS}.${name}`,
    value: fromPlain({ destination: BUS, path: BUS_PATH, signature, args }),
  };
}

export const HELLO: Draft = callOfBus('Hello', '', []);

function line(command: string, data: string = '', request?: Message): Draft {
  return { kind: 'hello', name: command, value: fromPlain({ command, data }), request };
}

/** `AUTH EXTERNAL` names the user, whom the bus checks against the socket's credentials. */
function external(): string {
  return `EXTERNAL ${Buffer.from(String(process.getuid?.() ?? 0)).toString('hex')}`;
}

/** A whole login, sent without waiting for its answers, as sd-bus does. */
function loginLines(anonymous: boolean, takesDescriptors: boolean): Draft[] {
  const negotiation = takesDescriptors ? [line('NEGOTIATE_UNIX_FD')] : [];
  return [line('AUTH', anonymous ? 'ANONYMOUS' : external()), ...negotiation, line('BEGIN')];
}

/** What a mock answers to a line. It lets anyone in who can reach its socket. */
function answerToLine(asked: Message): Draft[] {
  const { command, data } = wordsOf(asked.bytes);
  if (command === 'BEGIN') return [];
  if (command === 'NEGOTIATE_UNIX_FD') return [line('AGREE_UNIX_FD', '', asked)];
  if (command === 'AUTH' && data === 'EXTERNAL') return [line('DATA', '', asked)];
  if (command === 'DATA' || (command === 'AUTH' && /^(EXTERNAL|ANONYMOUS)\b/.test(data)))
    return [line('OK', BUS_ID, asked)];
  return [/^(AUTH|CANCEL|ERROR)$/.test(command) ? line('REJECTED', MECHANISMS, asked) : line('ERROR', '', asked)];
}

/** The bytes of a line. One that is repeated as it was logs in as this process's user. */
function encodeLine({ name, value, original }: Draft, first: boolean): Buffer {
  const recorded = original && wordsOf(original.bytes);
  const command = textOf(value, 'command') ?? recorded?.command ?? name;
  const data = textOf(value, 'data') ?? recorded?.data.replace(/^EXTERNAL \w+$/, external) ?? '';
  const text = `${command} ${data}`.trimEnd();
  if (/[^ -~]/.test(text)) throw new InspectorError('a line of the login holds only printable ASCII');
  const opens = original ? original.bytes[0] === 0 : first && command === 'AUTH';
  return Buffer.from(`${opens ? '\0' : ''}${text}\r\n`, 'latin1');
}

/** What one end is. All but the `bus`, which a mock stands in for, log in. */
export type Role = 'client' | 'bus' | 'owner' | 'monitor';

/** How far one end has come with the login, the `Hello` after it, and the calls that give it its role. */
export class Login {
  ready: boolean;
  refused: string | undefined;
  private saidLine: boolean = false;
  /** Whether the login is this end's own, and so the `Hello` after it must be too. */
  private loggedIn: boolean = false;
  private hello: 'own' | 'given' | undefined;
  /** How many calls must yet succeed before this end is ready. */
  private joining: number = 0;

  constructor(
    readonly role: Role,
    private readonly anonymous: boolean,
    /** The names of an owner, or the match rules of a monitor. */
    private readonly wanted: readonly string[] = [],
  ) {
    this.ready = role === 'bus';
  }

  greeting(): Draft[] {
    if (this.role === 'bus' || this.loggedIn) return [];
    const calls =
      this.role === 'monitor'
        ? [callOfBus('Monitoring.BecomeMonitor', 'asu', [this.wanted, 0])]
        : this.wanted.map((name) => callOfBus('RequestName', 'su', [name, DO_NOT_QUEUE]));
    this.joining = calls.length;
    // A bus keeps messages with descriptors from those who did not ask for them.
    return [...loginLines(this.anonymous, calls.length > 0), ...(calls.length > 0 ? [HELLO] : []), ...calls];
  }

  /** As `Speaker.hear`. */
  hear(message: Message): Draft[] | undefined {
    const { kind, name, bytes } = message;
    if (isLine(bytes)) return this.role === 'bus' ? answerToLine(message) : void this.hearLine(bytes);
    const answers = kind === 'reply' || kind === 'error';
    if (answers && this.joining > 0 && (name === 'BecomeMonitor' || name === 'RequestName')) this.joined(message);
    const welcomes = kind === 'reply' ? name === 'Hello' : kind === 'event' && name === 'NameAcquired';
    // The bus's welcome belongs to a `Hello` for which nobody asked.
    const given = welcomes && this.hello === 'own' ? firstArg(message) : undefined;
    return given?.kind === 'string' && given.value[0] === ':' ? [] : undefined;
  }

  encodeLine(draft: Draft): Buffer {
    const bytes = encodeLine(draft, !this.saidLine);
    this.loggedIn ||= !draft.original && draft.name === 'BEGIN';
    this.saidLine = true;
    return bytes;
  }

  /** Only a bus needs it, and a message to a peer names no destination. */
  lacksHello(member: string | undefined, destination: string | undefined): boolean {
    return this.loggedIn && !this.hello && member !== 'Hello' && destination !== undefined;
  }

  sent(draft: Draft, { member }: Head): void {
    if (member === 'Hello') this.hello ??= draft === HELLO ? 'own' : 'given';
  }

  private hearLine(bytes: Buffer): void {
    const { command, data } = wordsOf(bytes);
    if (command === 'OK' && this.joining === 0) this.ready = true;
    if (command !== 'REJECTED' || !this.loggedIn) return;
    const advice =
      data.includes('ANONYMOUS') && !this.anonymous ? ' (--set auth=anonymous logs in without a user)' : '';
    this.refused = `the login was rejected; it takes ${data || 'nothing that it names'}${advice}`;
  }

  private joined(answer: Message): void {
    const first = firstArg(answer);
    if (answer.kind === 'error')
      this.refused = `the bus refused ${answer.name}: ${first?.kind === 'string' ? first.value : ''}`;
    else if (first?.kind === 'number' && first.value !== PRIMARY_OWNER)
      this.refused = `another program owns ${this.wanted[this.wanted.length - this.joining]}`;
    else this.ready = --this.joining === 0;
  }
}
