import { setMaxListeners } from 'node:events';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { EventSample, MockStatus } from '../../common/mocking.js';
import type { Notice, Party } from '../../common/words.js';
import type { Recorder, SourceRecorder } from '../capture/recorder.js';
import type { Draft, Message } from '../codec/message.js';
import type { Codec, Template } from '../codec/protocol.js';
import type { Service, ServiceConnection } from '../codec/service.js';
import { writeJson } from '../codec/value/json-write.js';
import { maskSecrets } from '../codec/value/secrets.js';
import type { Value } from '../codec/value/value.js';
import { causeOf, InspectorError } from '../platform/failure.js';
import { RecentTexts } from '../platform/recent-texts.js';
import { settlesWithin } from '../platform/waiting.js';
import { protocolFile, referenceOf, watchProtocol } from '../protocols/reference.js';
import { warningText } from '../rules/explain.js';
import type { RuleSet } from '../rules/rule-set.js';
import { rulesCalled } from '../rules/rules-error.js';
import type { RulesFile } from '../rules/rules-file.js';
import { contentOf } from '../rules/step-values.js';
import { refusal } from '../tap/admission.js';
import type { RulesSource } from '../tap/intercept/tap-rules.js';
import {
  type Address,
  formatAddress,
  parseAddress,
  recordedAddress,
  sameAddress,
  shortName,
} from '../transport/address.js';
import { partyOf } from '../transport/credentials.js';
import { dial } from '../transport/dial.js';
import { type Listener, listen } from '../transport/listen.js';
import { Borrowing } from './borrowing.js';
import { Client, type Work } from './client.js';
import { Fallback } from './fallback.js';
import { Misses } from './misses.js';
import { awaitsAnswer, type MockHandle } from './mock-handle.js';
import { MockRules } from './mock-rules.js';
import { Player } from './recording/player.js';
import { changedSetup, type MockSettings, readRules, type Setup, setUp } from './setup.js';
import { warningsOf } from './warnings.js';

export interface MockContext {
  recorder?: Recorder;
  notify?(notice: Notice): void;
  /** Its one client, as on standard streams. It then listens nowhere. */
  stream?: Duplex;
}

/** What stands for the address of a mock on standard streams. */
const STDIO = 'stdio';

const JOIN_MS = 5000;

/** A service made of rules, a capture or a schema. */
export class Mock implements MockHandle {
  readonly clients: Set<Client> = new Set();
  readonly signal: AbortSignal;
  readonly borrowing: Borrowing = new Borrowing((notice) => this.context.notify?.(notice));
  private readonly stopping: AbortController = new AbortController();
  private codec: Codec;
  /** What the protocol or schema knows clients to send, by name. */
  private readonly templates: Map<string, Template> = new Map();
  private readonly rules: MockRules;
  private readonly misses: Misses;
  private player: Player | undefined;
  private readonly fallbacks: Map<Client, Fallback> = new Map();
  private readonly told: RecentTexts = new RecentTexts();
  private realService: { address: Address; codec: Codec } | undefined;
  private service: Service | undefined;
  private listener: Listener | undefined;
  /** Set when it joins a bus in place of listening. */
  private bus: Address | undefined;
  private source: SourceRecorder | undefined;
  private file: RulesFile | undefined;
  /** With nothing else to go by, requests get the samples of the schema. */
  private readonly samples: boolean;
  private readonly counts: { connections: number; messages: number; heard: number } = {
    connections: 0,
    messages: 0,
    heard: 0,
  };

  static async start(settings: MockSettings, context: MockContext = {}): Promise<Mock> {
    const address = context.stream ? undefined : parseAddress(settings.listen);
    const setup = await setUp(settings, (notice) => context.notify?.(notice));
    let mock: Mock | undefined;
    try {
      mock = new Mock(settings, setup, context);
      await mock.open(address);
      return mock;
    } catch (error) {
      await (mock ? mock.stop() : setup.recording?.close());
      throw error;
    }
  }

  private constructor(
    private readonly settings: MockSettings,
    public setup: Setup,
    private readonly context: MockContext,
  ) {
    this.signal = this.stopping.signal;
    setMaxListeners(0, this.signal);
    this.codec = setup.protocol.codec(setup.codecSettings);
    this.learnTemplates();
    this.samples = (settings.rules ?? settings.from ?? settings.fallback) === undefined;
    this.player = setup.recording && new Player(setup.recording, this, settings);
    this.rules = new MockRules(setup.rules, settings, this, (client, message) => this.passOn(client, message));
    this.misses = new Misses(this.rules.book, this.templates, (notice) => context.notify?.(notice));
  }

  /** Where clients connect, with the real port if port 0 was asked for. */
  get address(): string {
    const address = this.listener?.address ?? this.bus;
    return address ? formatAddress(address) : STDIO;
  }

  status(): MockStatus {
    const { book } = this.rules;
    const clients = [...this.clients].map(({ conn }) => conn);
    const state = writeJson(maskSecrets(book.memory.state), { indent: 2 });
    return {
      clients,
      heard: this.counts.heard,
      rules: book.status(),
      misses: this.misses.list(),
      borrowed: this.borrowing.list(),
      state,
    };
  }

  /** Puts other rules in force. If they cannot be used it throws, and the old ones stay. */
  setRules(source: RulesSource | undefined): void {
    const { rules, file } = readRules(source);
    this.apply(rules);
    this.watch(file);
  }

  /** The events that the schema or the capture knows the service to send. */
  events(): EventSample[] {
    const known = this.codec.vocabulary().templates.filter(({ from, kind }) => from === 'server' && kind === 'event');
    const samples = new Map([
      ...known.map(({ name, sample }) => [name, sample] as const),
      ...(this.setup.recording?.events() ?? []),
    ]);
    return [...samples].map(([name, value]) => ({ name, value: value ? writeJson(value, { types: true }) : '' }));
  }

  /** Sends an event to one client or to all, and returns how many that was. Throws if it does not fit. */
  fire(name: string, value: Value | undefined, conn?: number): number {
    const draft: Draft = { kind: 'event', name, ...contentOf(value) };
    const targets = [...this.clients].filter((client) => (conn ?? client.conn) === client.conn);
    if (targets.length === 0 && conn !== undefined) throw new InspectorError(`connection ${conn} is not open`);
    if (targets.length === 0) this.codec.speaker('server').encode(draft);
    for (const client of targets) client.send(draft);
    return targets.length;
  }

  /** Stops listening, and closes every connection. */
  async stop(): Promise<void> {
    if (this.signal.aborted) return;
    this.stopping.abort();
    this.listener?.close();
    this.file?.close();
    this.rules.close();
    for (const client of this.clients) client.dismiss('the mock was stopped');
    await this.setup.recording?.close();
  }

  notify(notice: Notice): void {
    if (!this.told.repeats(notice.text)) this.context.notify?.(notice);
  }

  private async open(address: Address | undefined): Promise<void> {
    const { protocol, codecSettings, file } = this.setup;
    if (this.settings.fallback !== undefined) {
      this.realService = { address: parseAddress(this.settings.fallback), codec: protocol.codec(codecSettings) };
      if (address && sameAddress(this.realService.address, address)) {
        throw new InspectorError(`cannot fall back to ${this.settings.fallback}: that is the mock itself`);
      }
    }
    this.bus = this.codec.joins ? address : undefined;
    const joined = this.bus && (await dial(this.bus, { timeoutMs: JOIN_MS, allowHalfOpen: true }));
    if (address && !joined)
      this.listener = await listen(address, (socket) => this.accept(socket), {
        allowHalfOpen: true,
        mode: this.realService && 0o600,
        onError: (error) => this.notify({ level: 'warning', text: error.message }),
      });
    const bound = this.listener?.address ?? this.bus;
    const info = {
      name: bound ? shortName(bound) : STDIO,
      way: 'mock',
      address: bound && recordedAddress(bound),
      protocol: referenceOf(protocol),
    };
    this.source = this.context.recorder?.addSource(info, codecSettings.schema?.source);
    if (!this.player && this.setup.rules.emulate)
      this.service = this.codec.service?.({
        address: this.address,
        addressKind: bound?.kind ?? 'pipe',
        fallsBack: this.realService !== undefined,
        names: () => this.rules.book.names(),
      });
    this.watch(file);
    this.review(this.setup.rules);
    const unwatch = watchProtocol(
      referenceOf(protocol),
      () => this.reload(),
      (notice) => this.context.notify?.(notice),
    );
    this.signal.addEventListener('abort', unwatch);
    if (this.context.stream) this.serve(this.context.stream, { pid: process.ppid });
    if (joined) await this.join(joined);
  }

  /** The bus is its one client, through which all calls come. */
  private async join(socket: Socket): Promise<void> {
    const { peer } = this.serve(socket, partyOf(socket));
    await settlesWithin(peer.ready(), JOIN_MS);
    if (!peer.speaker.ready)
      throw new InspectorError(`cannot join ${this.address}: ${peer.speaker.refused ?? 'it did not answer the login'}`);
    socket.once('close', () => {
      if (!this.signal.aborted)
        this.notify({ level: 'error', text: `${this.address} has closed the connection, so no more calls come` });
    });
  }

  private learnTemplates(): void {
    this.templates.clear();
    for (const template of this.codec.vocabulary().templates)
      if (template.from === 'client') this.templates.set(template.name, template);
  }

  /** Takes an edit of the protocol's file, for the connections that follow. A capture is read anew, and starts over. */
  private async reload(): Promise<void> {
    const { settings, setup: before } = this;
    const { schema } = before.codecSettings;
    const edited = { protocol: referenceOf(before.protocol), schema: schema?.source, rules: undefined };
    const { protocol, codecSettings, recording } = await setUp({ ...settings, ...edited }, () => undefined);
    if (this.signal.aborted || this.setup !== before) return recording?.close();
    this.setup = {
      ...before,
      protocol,
      codecSettings: { ...before.codecSettings, schema: codecSettings.schema },
      recording,
    };
    this.codec = protocol.codec(this.setup.codecSettings);
    this.learnTemplates();
    if (this.realService) this.realService.codec = protocol.codec(this.setup.codecSettings);
    if (!recording) return;
    for (const client of this.clients) client.dismiss("the protocol's file was changed");
    this.player = new Player(recording, this, settings);
    await before.recording?.close();
  }

  private watch(file: RulesFile | undefined): void {
    this.file?.close();
    this.file = file;
    file?.watch(
      (rules) => this.apply(rules),
      (notice) => this.context.notify?.(notice),
    );
  }

  private apply(rules: RuleSet): void {
    const changed = changedSetup(this.setup, rules);
    if (changed)
      throw new InspectorError(`cannot use ${rulesCalled(rules.name)}: restart the mock to change its ${changed}`);
    this.rules.replace(rules);
    this.misses.clear();
    this.borrowing.clear();
    this.review(rules);
  }

  private review(rules: RuleSet): void {
    for (const warning of warningsOf(rules, this.setup.protocol, this.setup.codecSettings)) {
      this.context.notify?.({ level: 'warning', text: warningText(warning, rules.name) });
    }
  }

  private accept(socket: Socket): void {
    const caller = partyOf(socket);
    // The real service would take a caller for the mock's own user.
    const refused = this.realService && refusal(socket, caller, this.realService.address, []);
    if (refused !== undefined) {
      socket.destroy();
      this.notify({ level: 'warning', text: refused.replace(/ \(--allow-uid.*/, '') });
    } else this.serve(socket, caller);
  }

  private serve(socket: Duplex, caller: Party): Client {
    const recorder = this.source?.open({
      protocol: protocolFile(referenceOf(this.setup.protocol)),
      client: caller,
      server: { address: this.listener && this.address },
    });
    let served: ServiceConnection | undefined;
    const options = {
      protocol: this.setup.protocol,
      codec: this.codec,
      conn: recorder?.conn ?? ++this.counts.connections,
      nextNumber: () => ++this.counts.messages,
      sendsRequired: !this.player || this.setup.protocol.traits.login === true,
      recorder,
    };
    const client: Client = new Client(socket, options, {
      hear: (message) => this.hear(client, message, served),
      warn: (text) => this.notify({ level: 'warning', text }),
      closed: () => {
        this.clients.delete(client);
        this.fallbacks.get(client)?.close();
        this.fallbacks.delete(client);
        this.player?.leave(client);
        served?.closed?.();
        if (!this.signal.aborted) this.rules.occur('disconnect', client);
      },
    });
    this.clients.add(client);
    // After the peer's greeting, and before anything can be read.
    process.nextTick(() => {
      client.attend(this.player?.enter(client));
      served = this.service?.connect({
        send: (draft) => client.send(draft),
        hangUp: () => client.peer.hangUp(),
        attend: (work) => client.attend(work),
        tryRules: (message) => this.rules.hear(client, message),
      });
      this.rules.occur('connect', client);
    });
    return client;
  }

  private hear(client: Client, message: Message, served: ServiceConnection | undefined): void {
    if (this.signal.aborted) return;
    if (message.kind === 'hello' && message.protocol.traits.login) return;
    if (message.kind === 'request' || message.kind === 'event') this.counts.heard++;
    try {
      if (message.request !== undefined && this.fallbacks.get(client)?.answer(message)) return;
      if (!served?.hear(message) && !this.rules.hear(client, message))
        client.attend(this.passOn(client, message), message);
    } catch (error) {
      this.notify({ level: 'error', text: `cannot answer message ${message.n}: ${causeOf(error)}` });
      client.peer.hangUp();
    }
  }

  /** Takes what no rule has answered. */
  private passOn(client: Client, message: Message): Work {
    const reads = this.player?.recut(client, message);
    if (!reads) return this.answer(client, message);
    for (const read of reads) client.attend(this.answer(client, read));
    return undefined;
  }

  private answer(client: Client, message: Message): Work {
    const played = this.player ? this.player.react(client, message) : false;
    if (played !== false) return played;
    if (message.kind === 'hello' && message.answerable && this.settings.exact && !this.realService)
      this.misses.add(message);
    if (message.kind === 'hello' || message.kind === 'reply' || message.kind === 'error') return undefined;
    if (this.realService) return this.fallbackOf(client, this.realService).pass(message);
    const template = this.samples ? this.templates.get(message.name) : undefined;
    if (template && message.kind === 'request' && template.kind === 'request') {
      client.send({ kind: 'reply', name: message.name, request: message, value: template.sampleReply });
    } else if (!template) {
      this.misses.add(message);
      if (awaitsAnswer(message)) client.send({ kind: 'error', name: message.name, request: message, unhandled: true });
    }
    return undefined;
  }

  private fallbackOf(client: Client, { address, codec }: { address: Address; codec: Codec }): Fallback {
    const fallback = this.fallbacks.get(client) ?? new Fallback(address, this.setup.protocol, codec, client, this);
    if (client.peer.closed) queueMicrotask(() => fallback.close());
    else this.fallbacks.set(client, fallback);
    return fallback;
  }
}
