import type { Exchange, Outgoing } from '../../../common/composing.js';
import type { SourceRecorder } from '../../capture/recorder.js';
import { causeOf } from '../../platform/failure.js';
import { summaryOf } from '../../protocols/message-summary.js';
import { writeJson } from '../../protocols/value/json-write.js';
import { maskSecrets } from '../../protocols/value/secrets.js';
import { Caller, type CallerSettings } from '../../send/caller.js';
import { draftOf } from '../../send/outgoing.js';
import { parseAddress, recordedAddress, shortName } from '../../transport/address.js';
import type { Starter } from '../source-kinds.js';

export interface ClientControls {
  describe(): { address: string; source: number | undefined; protocol: string; connected: boolean };
  /** Sends on the open connection, so that sessions last. It connects anew if that has closed, or `using` differs. */
  send(outgoing: Outgoing, allowDangerous: boolean, using?: Omit<CallerSettings, 'to'>): Promise<Exchange>;
  stop(): Promise<void>;
}

/** The client way of attaching: one more client, which hears broadcasts and sends what the composer gives it. */
export const start: Starter<CallerSettings, ClientControls> = async (initial, { recorder, notify }) => {
  const address = parseAddress(initial.to);
  const info = { name: shortName(address), way: 'client', address: recordedAddress(address) };
  const stopping = new AbortController();
  let settings = initial;
  let caller: Caller | undefined;
  let source: SourceRecorder | undefined;

  async function connect(firstName?: string): Promise<Caller> {
    const opened = await Caller.connect(settings, {
      firstName,
      notify,
      signal: stopping.signal,
      // A source that never connected leaves nothing in the capture.
      record: (details) => {
        source ??= recorder?.addSource(info, settings.schema);
        return source?.open(details);
      },
    });
    void opened.closed.then((error) => {
      if (stopping.signal.aborted || opened !== caller) return;
      const cause = error ? `: ${causeOf(error)}` : '';
      notify({ level: 'warning', text: `${initial.to} closed the connection${cause}; sending connects again` });
    });
    return opened;
  }

  caller = await connect();
  let { protocol } = caller;

  async function connected(name: string, using: Omit<CallerSettings, 'to'>): Promise<Caller> {
    const next = { ...settings, ...using };
    const same = (key: 'schema' | 'options'): boolean => JSON.stringify(next[key]) === JSON.stringify(settings[key]);
    const fits = next.protocol === undefined ? !caller?.guessed : next.protocol === caller?.protocol.name;
    if (caller?.peer.writable && fits && same('schema') && same('options')) return caller;
    if (next.schema && !same('schema')) source?.schema(next.schema);
    settings = next;
    const old = caller;
    caller = undefined;
    await old?.close();
    caller = await connect(name);
    protocol = caller.protocol;
    settings = { ...settings, protocol: protocol.name };
    return caller;
  }

  let turn: Promise<unknown> = Promise.resolve();
  return {
    describe: () => ({
      address: info.address,
      source: source?.source,
      protocol: protocol.name,
      connected: caller?.peer.writable ?? false,
    }),
    async send(outgoing: Outgoing, allowDangerous: boolean, using: Omit<CallerSettings, 'to'> = {}): Promise<Exchange> {
      const connecting = turn.then(() => connected(outgoing.name, using));
      turn = connecting.catch(() => undefined);
      const live = await connecting;
      const sent = await live.send(draftOf(outgoing, live.codec), allowDangerous);
      if (sent?.kind !== 'request') return { conn: live.peer.conn };
      const answer = await live.answerTo(sent, using.timeoutMs);
      const { value } = answer.decoded;
      const [text, revealed] = [false, true].map((reveal) =>
        value && answer.size < 256 * 1024
          ? writeJson(reveal ? value : maskSecrets(value), { indent: 2 })
          : summaryOf(answer, 4096, reveal),
      );
      const { kind, latencyMs } = answer;
      return {
        conn: live.peer.conn,
        answer: { kind, latencyMs, text, revealed: revealed === text ? undefined : revealed },
      };
    },
    async stop(): Promise<void> {
      stopping.abort();
      await caller?.close();
    },
  };
};

declare module '../source-kinds.js' {
  interface SourceKinds {
    client: typeof start;
  }
}
