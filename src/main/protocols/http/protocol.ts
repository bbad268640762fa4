import type { Opening, Protocol } from '../../codec/protocol.js';
import type { PathPattern } from '../../codec/value/path.js';
import { VOLATILE_HEADERS } from './noise.js';
import { httpCodec } from './on-demand.js';

const REQUEST_LINE = /^[\r\n]{0,4}[A-Z][A-Z_-]{1,23} [^\0- ]+ HTTP\/1\.[01]\r?\n/;
const REQUEST_LINE_SO_FAR =
  /^(?:[A-Z][A-Z_-]{0,23}|[A-Z][A-Z_-]{1,23} (?:(?:[/*]|https?:|[\w.[\]:-]*$|[\w.[\]:-]+:\d)[^\0- ]*(?: (?:H|HT|HTT|HTTP|HTTP\/1?|HTTP\/1\.[01]?\r?)?)?)?)$/;
const STATUS_LINE = /^HTTP\/1\.[01] \d{3}/;

const headers = (names: string): PathPattern[] => names.split(/\s+/).map((name) => ['headers', name]);

const VALIDATORS = headers('etag last-modified');

/** What holds a clock or a made-up id, or tells how this one connection carried the message. */
const NOISE: PathPattern[] = [
  ...VALIDATORS,
  ...VOLATILE_HEADERS.flatMap(headers),
  ...headers('transfer-encoding connection keep-alive host sec-websocket-key sec-websocket-accept'),
  ...['Expires', 'expires'].map((name): PathPattern => ['headers', 'set-cookie', { any: 'depth' }, name]),
  // It repeats the fields of a server-sent event.
  ['text'],
];
/** A body is compared itself, except in the answer to HEAD. */
const NOISE_BESIDE_BODY = [...NOISE, ...headers('content-length')];
/** A JSON-RPC client makes up its ids. */
const NOISE_IN_RPC = [...NOISE_BESIDE_BODY, ['body', 'id']];

function detect({ client, server }: Opening): 'yes' | 'maybe' | 'no' {
  const [asked, answered] = [client.toString('latin1'), server.toString('latin1', 0, 12)];
  if (REQUEST_LINE.test(asked)) return 'yes';
  // The connection preface of HTTP/2 may be refused in HTTP/1.1.
  if (STATUS_LINE.test(answered) && !asked.startsWith('PRI * ')) return 'yes';
  const answerFits = 'HTTP/1.'.startsWith(answered.slice(0, 7));
  return answerFits && (asked === '' || REQUEST_LINE_SO_FAR.test(asked)) ? 'maybe' : 'no';
}

/** HTTP/1.1 and 1.0, with WebSocket after an upgrade. */
export const protocol: Protocol = {
  name: 'http',
  title: 'HTTP',
  headerFields: [],
  traits: {
    ordered: true,
    // A part of a stream may begin inside a chunk, and WebSocket's compression builds on earlier messages.
    stateful: true,
    canonical: false,
    // A service may leave 100 Continue out once the body has begun to arrive.
    optional: ({ code }) => code === 100,
    validators: VALIDATORS,
    volatile: [],
    volatileIn: (name, subject) =>
      subject !== undefined ? NOISE_IN_RPC : name.startsWith('HEAD ') ? NOISE : NOISE_BESIDE_BODY,
  },
  detect,
  claims: (address) => /(?:^|[\\/])(?:(?:docker|podman)\.sock|snapd\.socket|docker_engine)$/.test(address),
  likelihood: (name) => (/^[A-Za-z-]+ +(?:[/*]|https?:)/.test(name) ? 0.95 : name.startsWith('/') ? 0.65 : 0),
  codec: (settings) => httpCodec(settings),
};
