import type { Notice, SchemaSource } from '../../common/words.js';
import type { Recorder } from '../capture/recorder.js';
import type { Protocol } from '../codec/protocol.js';
import { Peer } from '../peer/peer.js';
import { InspectorError } from '../platform/failure.js';
import { settlesWithin } from '../platform/waiting.js';
import { PROTOCOLS } from '../protocols/registry.js';
import { type Address, formatAddress, parseAddress, recordedAddress, shortName } from '../transport/address.js';
import { dial } from '../transport/dial.js';
import { listSockets } from '../transport/sockets.js';
import { MonitorRecording } from './recording.js';

export interface MonitorSettings {
  /** The bus's address, or the word that its protocol knows it by, such as `session`. */
  bus: string;
  /** Rules in the bus's own language. Only the calls and signals that one of them matches are recorded. */
  match?: readonly string[];
  protocol?: string;
  schema?: SchemaSource;
}

export interface MonitorContext {
  recorder?: Recorder;
  notify(notice: Notice): void;
}

export interface Monitor {
  readonly address: string;
  /** Resolves when the bus has closed the connection, and never after `stop`. */
  readonly ended: Promise<void>;
  stop(): void;
}

type BusProtocol = Protocol & Required<Pick<Protocol, 'monitoring'>>;

const JOIN_MS = 5000;

function busProtocols(): BusProtocol[] {
  return PROTOCOLS.filter((protocol): protocol is BusProtocol => protocol.monitoring !== undefined);
}

function protocolOf({ bus, protocol }: MonitorSettings): BusProtocol {
  const found = busProtocols().find(({ name }) => name === (protocol ?? name));
  if (found) return found;
  const titles = busProtocols().map(({ title }) => title);
  throw new InspectorError(`cannot monitor ${bus} as ${protocol}: only ${titles.join(' and ')} has monitors`);
}

function addressOf(bus: string, { monitoring }: BusProtocol): Address {
  const [word, address] = Object.entries(monitoring.buses(process.env)).find(([name]) => name === bus) ?? [];
  if (word && !address)
    throw new InspectorError(`cannot monitor the ${word} bus: the environment does not name one; give its address`);
  return parseAddress(address ?? bus);
}

/** The listening sockets that look like a bus which can be monitored. */
export async function listBuses(): Promise<string[]> {
  const addresses = (await listSockets()).map(({ address }) => address);
  return addresses.filter((address) => busProtocols().some((protocol) => protocol.claims?.(address)));
}

/** Asks a bus to show all its traffic, and records that with a connection for each of its clients. */
export async function startMonitor(settings: MonitorSettings, { recorder, notify }: MonitorContext): Promise<Monitor> {
  const { match = [], schema } = settings;
  const protocol = protocolOf(settings);
  const bus = addressOf(settings.bus, protocol);
  const address = formatAddress(bus);
  const info = { name: shortName(bus), way: 'monitor', address: recordedAddress(bus), protocol: protocol.name };
  // Every message is recorded whole. A limit on their size is for whoever reads the capture.
  const codec = protocol.codec({ maxMessage: Number.POSITIVE_INFINITY });
  const speaker = codec.monitor?.(match) ?? codec.speaker('client');
  let recording: MonitorRecording | undefined;
  let end: (() => void) | undefined;
  const peer = new Peer(await dial(bus, { timeoutMs: JOIN_MS }), {
    side: 'client',
    protocol,
    codec: { ...codec, speaker: () => speaker },
    onMessage: (message) => {
      if (recording) recording.take(message);
      else if (speaker.ready && recorder)
        recording = new MonitorRecording(recorder.addSource(info, schema), protocol.monitoring, message, match);
    },
    onClose: () => end?.(),
  });
  await settlesWithin(peer.ready(), JOIN_MS);
  if (!speaker.ready || peer.closed) {
    const silence = peer.closed ? 'it closed the connection' : 'it did not answer the login';
    peer.destroy();
    throw new InspectorError(
      `cannot monitor ${address}: ${speaker.refused ?? `${silence}; is it a ${protocol.title} bus?`}`,
    );
  }
  const ended = new Promise<void>((resolve) => {
    end = () => {
      notify({ level: 'warning', text: `${address} closed the connection, so nothing more is seen` });
      resolve();
    };
  });
  return {
    address,
    ended,
    stop(): void {
      end = undefined;
      peer.destroy();
    },
  };
}
