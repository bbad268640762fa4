import type { Message } from '../../codec/message.js';
import type { Service, ServiceClient } from '../../codec/service.js';
import { fromPlain } from '../../codec/value/plain.js';
import { MOCK_NAME } from './compose.js';
import { firstArg } from './content.js';
import { headOf } from './decode.js';
import type { DbusSchema } from './introspection.js';
import { BUS_ID } from './login.js';
import { PROPERTIES, Properties } from './properties.js';
import { BUS, BUS_PATH, INTROSPECTABLE } from './wire.js';

type Answer = [signature: string, ...args: unknown[]];

const PRIMARY_OWNER = 1;
const RELEASED = 1;
const ALREADY_RUNNING = 2;

/** The bus as one client sees it. The mock owns every well-known name that the client has not taken. */
class ClientsBus {
  private readonly taken: Set<string> = new Set();

  constructor(
    private readonly client: ServiceClient,
    private readonly name: string,
  ) {}

  answer(call: Message): Answer | undefined {
    const first = firstArg(call);
    const name = first?.kind === 'string' ? first.value : '';
    switch (call.name) {
      case 'Hello':
        return ['s', this.name];
      case 'RequestName':
        this.taken.add(name);
        return ['u', PRIMARY_OWNER];
      case 'ReleaseName':
        this.taken.delete(name);
        return ['u', RELEASED];
      case 'GetNameOwner':
        return ['s', name === BUS || name[0] === ':' ? name : this.taken.has(name) ? this.name : MOCK_NAME];
      case 'NameHasOwner':
        return ['b', true];
      case 'StartServiceByName':
        return ['u', ALREADY_RUNNING];
      case 'ListNames':
        return ['as', [BUS, MOCK_NAME, this.name, ...this.taken]];
      case 'ListActivatableNames':
        return ['as', [BUS]];
      case 'GetId':
        return ['s', BUS_ID];
      case 'AddMatch':
      case 'RemoveMatch':
        return [''];
      default:
        return undefined;
    }
  }

  /** Sends the signal that follows an answer, if one does. */
  announce(call: Message): void {
    const signal = { Hello: 'NameAcquired', RequestName: 'NameAcquired', ReleaseName: 'NameLost' }[call.name];
    const first = firstArg(call);
    const args = [first?.kind === 'string' ? first.value : this.name];
    const value = fromPlain({ sender: BUS, path: BUS_PATH, interface: BUS, args });
    if (signal) this.client.send({ kind: 'event', name: signal, value });
  }
}

/**
 * What a mock does where no rule says otherwise: it is a small bus, unless it has joined one, and it can be pinged.
 * With a fallback the real bus and its objects speak for themselves, so that names, match rules and types are theirs.
 */
export function busService(joined: boolean, fallsBack: boolean, schema: DbusSchema | undefined): Service {
  let clients = 0;
  const properties = schema && !fallsBack ? new Properties(schema.properties) : undefined;
  const ofObject = ({ name, subject }: Message): Answer | undefined => {
    if (fallsBack) return undefined;
    if (name === 'Ping' && subject === `${BUS}.Peer`) return [''];
    return name === 'Introspect' && subject === INTROSPECTABLE ? ['s', schema?.source.text ?? '<node/>'] : undefined;
  };
  return {
    connect: (client) => {
      const bus = new ClientsBus(client, `:1.${++clients}`);
      return {
        hear: (call) => {
          if (call.kind !== 'request' && call.kind !== 'event') return false;
          if (client.tryRules(call)) return true;
          const known = call.subject === PROPERTIES ? properties?.answer(call) : undefined;
          if (known && call.kind === 'request') client.send({ ...known, name: call.name, request: call });
          if (known) return true;
          const toBus = !joined && !fallsBack && headOf(call.bytes).destination === BUS;
          const answer = (toBus ? bus.answer(call) : undefined) ?? ofObject(call);
          if (!answer) return false;
          const [signature, ...args] = answer;
          const value = fromPlain({ signature, args });
          if (call.kind === 'request') client.send({ kind: 'reply', name: call.name, request: call, value });
          if (toBus) bus.announce(call);
          return true;
        },
      };
    },
  };
}
