import type { Side } from '../../../common/words.js';
import type { Draft, Message } from '../../codec/message.js';
import type { Route } from '../../codec/monitoring.js';
import type { Codec, CodecSettings, Template, Vocabulary } from '../../codec/protocol.js';
import { fromPlain } from '../../codec/value/plain.js';
import { textOf } from '../../codec/value/value.js';
import { cannot } from '../../platform/failure.js';
import { busService } from './bus.js';
import { ASKED_OF_BUS } from './compose.js';
import { contentOf, firstArg, itemsOf } from './content.js';
import { DbusFramer } from './framer.js';
import { type DbusSchema, parseIntrospection, templatesOf } from './introspection.js';
import { Login } from './login.js';
import { monitorRules, routeOf } from './monitor.js';
import { Names } from './names.js';
import { DbusSpeaker } from './speaker.js';
import { BUS, INTROSPECTABLE } from './wire.js';

const OPTIONS: Vocabulary['options'] = [
  { name: 'destination', hint: 'the bus name that calls go to, such as org.example.Lamp' },
  { name: 'path', hint: "the object's path" },
  { name: 'auth', hint: 'anonymous, for a peer that cannot check users' },
];

const EXAMPLES: Template[] = [
  { from: 'client', kind: 'request', name: 'ListNames', description: 'Lists the names on the bus' },
  {
    from: 'client',
    kind: 'request',
    name: 'Introspect',
    description: "Lists an object's methods, which are then offered with their forms",
    sample: fromPlain({ destination: BUS, path: '/', interface: INTROSPECTABLE }),
  },
];

/** Methods of logind, systemd and session managers that end the machine's work or a user's. */
const DANGEROUS =
  /^(PowerOff|Reboot|SoftReboot|Halt|KExec|Suspend|Hibernate|HybridSleep|SuspendThenHibernate|Sleep|Shutdown|ScheduleShutdown|SwitchRoot|Logout|(Terminate|Kill)(User|Session|Seat))(WithFlags)?$/;

function danger({ kind, name }: Draft): string | undefined {
  const member = name.slice(name.lastIndexOf('.') + 1);
  const sent = kind === 'request' || kind === 'event';
  return sent && DANGEROUS.test(member) ? `${member} may stop the machine or end a session` : undefined;
}

/** The errors with which services refuse a call's address or types. */
const MISFIT = /\.(InvalidArgs|InvalidSignature|Unknown(Method|Interface|Object)|TypeError|NotSupported)$/;

function adviceOn(draft: Draft, error: Message | undefined, usual: string | undefined): string | undefined {
  const { signature, args, destination = usual } = contentOf(draft);
  if (draft.original || (error && !MISFIT.test(textOf(error.decoded.value, 'error') ?? ''))) return undefined;
  if (destination === undefined && !ASKED_OF_BUS.test(draft.name.replace(/^.*\./, '')))
    return 'the call named no destination, which a bus needs: give "destination" beside "args", or --set destination=NAME';
  if (signature !== undefined || itemsOf(args).length === 0) return undefined;
  return 'where the object does not describe the method, the types are guessed; "signature" beside "args" states them';
}

function offered(reply: Message, request: Message): Template[] | undefined {
  const xml = reply.name === 'Introspect' ? firstArg(reply) : undefined;
  if (xml?.kind !== 'string') return undefined;
  const [destination, path] = ['destination', 'path'].map((part) => textOf(request.decoded.value, part));
  try {
    return templatesOf(parseIntrospection(xml.value).members, destination, path);
  } catch {
    return undefined;
  }
}

export function createCodec(settings: CodecSettings): Codec {
  const schema = settings.schema as DbusSchema | undefined;
  const { own, auth, destination, path } = settings.options ?? {};
  const names = new Names();
  const anonymous = auth === 'anonymous';
  const owned = own?.split(',').map((name) => name.trim());
  const loginOf = (side: Side): Login =>
    side === 'client' ? new Login('client', anonymous) : new Login(owned ? 'owner' : 'bus', anonymous, owned);
  return {
    joins: own !== undefined,
    framer: (sink) => new DbusFramer(sink, names, settings.maxMessage),
    speaker: (side) => new DbusSpeaker(loginOf(side), settings, schema),
    monitor: (rules) => new DbusSpeaker(new Login('monitor', anonymous, monitorRules(rules)), settings, schema),
    vocabulary: () => ({
      templates: schema ? templatesOf(schema.members, destination, path ?? schema.path) : EXAMPLES,
      shapes: new Map(),
      options: OPTIONS,
    }),
    danger,
    typeAdvice: (draft, _, error) => adviceOn(draft, error, destination),
    offered,
    opens: (message) => message.name === 'Hello' && message.subject === BUS,
    service: ({ fallsBack }) => busService(own !== undefined, fallsBack, schema),
  };
}

export function parseSchema(name: string, text: string): DbusSchema {
  try {
    const found = parseIntrospection(text);
    const own = [...found.members, ...found.properties].find((member) => !member.interface.startsWith(BUS));
    return { ...found, protocol: 'dbus', name: own?.interface ?? name, source: { name, text } };
  } catch (error) {
    throw cannot(`read schema ${name}`, error);
  }
}

export function monitorRoute(bytes: Buffer, start: number, end: number): Route | undefined {
  return routeOf(bytes, start, end);
}
