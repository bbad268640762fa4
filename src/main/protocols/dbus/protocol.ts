import type { Protocol } from '../../codec/protocol.js';
import { detect } from './detect.js';
import { createCodec, monitorRoute, parseSchema } from './on-demand.js';

/** D-Bus, to a bus or between two peers. */
export const protocol: Protocol = {
  name: 'dbus',
  title: 'D-Bus',
  headerFields: ['id', 'replyTo', 'from', 'to', 'flags', 'byteOrder', 'fds'],
  traits: {
    ordered: false,
    stateful: false,
    canonical: false,
    ids: true,
    idScope: 'from',
    bus: true,
    login: true,
    // What a line of the login carries is a user's id, a bus's id or a list of mechanisms.
    volatile: [['sender'], ['data']],
  },
  detect,
  claims: (address) => /(?:^|\/)(?:bus|bus_\d+|system_bus_socket|dbus-\w{8,10})$/.test(address),
  likelihood: (name) => (/^(?:org|com|net|io)\.[\w.]+\.[A-Z]\w*$|^(?:ListNames|Introspect)$/.test(name) ? 0.7 : 0),
  monitoring: {
    linkType: 231,
    routeOf: monitorRoute,
    buses: ({ DBUS_SESSION_BUS_ADDRESS, DBUS_SYSTEM_BUS_ADDRESS, XDG_RUNTIME_DIR }) => ({
      session: DBUS_SESSION_BUS_ADDRESS || (XDG_RUNTIME_DIR && `${XDG_RUNTIME_DIR}/bus`),
      system: DBUS_SYSTEM_BUS_ADDRESS || '/run/dbus/system_bus_socket',
    }),
  },
  schemas: {
    builtIns: () => [],
    builtIn: () => undefined,
    forAddress: () => undefined,
    recognises: (text) => /^\s*</.test(text) && /<node[\s>/]/.test(text),
    parse: parseSchema,
  },
  codec: createCodec,
};
