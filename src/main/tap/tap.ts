import { setMaxListeners } from 'node:events';
import { statSync } from 'node:fs';
import type { Notice, SchemaSource, SocketType } from '../../common/words.js';
import type { Recorder, SourceRecorder } from '../capture/recorder.js';
import { cannot, causeOf, codeOf, InspectorError } from '../platform/failure.js';
import { RecentTexts } from '../platform/recent-texts.js';
import { counted } from '../platform/units.js';
import { settlesWithin } from '../platform/waiting.js';
import { protocolFile, watchProtocol } from '../protocols/reference.js';
import {
  type Address,
  formatAddress,
  isLocal,
  parseAddress,
  recordedAddress,
  sameAddress,
  shortName,
} from '../transport/address.js';
import { type Connected, dialDatagramEnd, dialEnd, listenForEnds, serviceType } from '../transport/ends/ends.js';
import { hasLinuxCalls } from '../transport/linux/calls.js';
import type { Listener } from '../transport/listen.js';
import { copyAccess } from './access.js';
import { type AllowedUsers, refusal } from './admission.js';
import { Interceptor, type InterceptorListeners } from './intercept/interceptor.js';
import type { RulesSource } from './intercept/tap-rules.js';
import { handOver, type Kept } from './keeper/hand-over.js';
import { Relay } from './relay.js';
import { Takeover } from './takeover.js';

/** Either `listen` and `to`, or `takeover`. */
export interface TapSettings {
  /** The address that clients are pointed to. */
  listen?: string;
  /** The service's address. */
  to?: string;
  /** The path of the service's socket file, which the tap stands in for. */
  takeover?: string;
  /** Other users whose connections are relayed too. */
  allowUid?: AllowedUsers;
  /** At the end, open connections go on unrecorded until their own ends close them. */
  keepConnections?: boolean;
  /** Saved in the capture, where it overrides detection. */
  protocol?: string;
  /** Saved in the capture. */
  schema?: SchemaSource;
  rules?: RulesSource;
  /** Matters only to rules and breakpoints; a plain tap never looks for messages. */
  maxMessage?: number;
}

export interface TapContext extends InterceptorListeners {
  recorder?: Recorder;
}

/** Where a tap takes connections, and where it passes them. */
interface TapListener {
  address: Address;
  service(): Address;
  close(): void | Promise<void>;
}

/** How long a stopping tap waits for the service to accept the last callers. */
const LAST_DIALS_MS = 500;

function targetOf({ listen, to, takeover }: TapSettings): Address {
  if (takeover !== undefined && listen === undefined && to === undefined) {
    const address = parseAddress(takeover);
    if (address.kind === 'path') return address;
    throw new InspectorError(
      `cannot take over ${takeover}: only a socket file can be moved aside; use --listen and --to`,
    );
  }
  if (takeover === undefined && listen !== undefined && to !== undefined) return parseAddress(to);
  throw new InspectorError('a tap needs either --listen and --to, or --takeover');
}

/** Relays connections between clients and a service, and records them. */
export class Tap {
  /** Its breakpoints, rules and open connections. */
  readonly interceptor: Interceptor;
  /** Whether the service could not be reached for the last caller. */
  refused: boolean = false;
  private listener: TapListener | undefined;
  private source: SourceRecorder | undefined;
  private readonly stopping: AbortController = new AbortController();
  private readonly told: RecentTexts = new RecentTexts();
  private readonly dialling: Set<Promise<void>> = new Set();
  private type: SocketType = 'stream';
  private stopped: Promise<Kept | undefined> | undefined;

  static async start(settings: TapSettings, context: TapContext = {}): Promise<Tap> {
    const tap = new Tap(settings, context, targetOf(settings));
    try {
      await tap.open();
      return tap;
    } catch (error) {
      await tap.stop();
      throw error;
    }
  }

  private constructor(
    private readonly settings: TapSettings,
    private readonly context: TapContext,
    private readonly target: Address,
  ) {
    const names = { name: shortName(target), address: recordedAddress(target) };
    const listeners = { onHeld: context.onHeld, notify: (notice: Notice) => this.tell(notice) };
    this.interceptor = new Interceptor({ ...settings, ...names }, context.recorder, listeners);
  }

  /** Where clients connect, with the real port if port 0 was asked for. */
  get address(): string {
    return formatAddress((this.listener as TapListener).address);
  }

  /** Where the service is reached, which during a takeover is not where it bound. */
  get service(): Address {
    // A takeover that is ending has put the service's socket back.
    return (this.stopped ? undefined : this.listener?.service()) ?? this.target;
  }

  /** Its number among the capture's sources. */
  get sourceId(): number | undefined {
    return this.source?.source;
  }

  /** Restores a socket that was taken over, and closes every relayed connection or hands it to a keeper. */
  stop(keepConnections: boolean = this.settings.keepConnections ?? false): Promise<Kept | undefined> {
    this.stopped ??= Promise.resolve().then(async () => {
      const keep = keepConnections && hasLinuxCalls();
      if (!keep) this.stopping.abort();
      try {
        await Promise.all([this.listener?.close(), this.interceptor.releaseAll()]);
        await settlesWithin(Promise.all(this.dialling), LAST_DIALS_MS);
        this.stopping.abort();
        await Promise.all(this.dialling);
        return keep ? await this.keep() : undefined;
      } finally {
        this.interceptor.closeAll('the tap was stopped');
      }
    });
    return this.stopped;
  }

  private async keep(): Promise<Kept | undefined> {
    await this.interceptor.releaseAll();
    const open = this.interceptor.finishAll();
    const cut = this.interceptor.connections().length - open.size;
    if (cut > 0)
      this.warn(
        `closed ${counted(cut, 'connection')} whose two ends no longer agree, since the tap changed their streams`,
      );
    if (open.size === 0) return undefined;
    const { target, settings } = this;
    const service: Address = target.kind === 'path' ? { ...target, path: recordedAddress(target) } : target;
    const starting = handOver([...open.keys()], { service, allowUid: settings.allowUid ?? [] });
    for (const relay of open.keys()) relay.close('the tap was stopped, and the connection went on unrecorded');
    const programs = [...new Set([...open.values()].flatMap(({ program }) => program ?? []))];
    const what = counted(open.size, 'open connection') + (programs.length > 0 ? ` (${programs.join(', ')})` : '');
    try {
      const pid = await starting;
      const text = `process ${pid} carries ${what}, unrecorded, and ends when none is left`;
      this.tell({ level: 'info', text });
      return { pid, connections: open.size, text };
    } catch (error) {
      this.tell({ level: 'error', text: cannot(`keep ${what}`, error).message });
      return undefined;
    }
  }

  private async open(): Promise<void> {
    setMaxListeners(0, this.stopping.signal);
    const { listen: from, rules } = this.settings;
    await this.interceptor.setRules(rules);
    const { schema } = this.interceptor;
    const protocol = this.interceptor.reference();
    await this.checkService(from === undefined ? this.target : parseAddress(from));
    this.listener = await (from === undefined ? this.takeOver() : this.proxy(parseAddress(from)));
    const info = { name: shortName(this.target), address: recordedAddress(this.target), protocol };
    this.source = this.context.recorder?.addSource({ ...info, way: from === undefined ? 'takeover' : 'proxy' }, schema);
    // Each new connection takes the file as it is then, so a save needs only to be reported.
    const unwatch = watchProtocol(
      protocol,
      () => undefined,
      (notice) => this.context.notify?.(notice),
    );
    this.stopping.signal.addEventListener('abort', unwatch);
  }

  /** Refuses what cannot be relayed, before any file is touched. */
  private async checkService(from: Address): Promise<void> {
    const { target, settings } = this;
    const doing = `${from === target ? 'take over' : 'relay to'} ${formatAddress(target)}`;
    this.type = await serviceType(target).catch((error: unknown) => {
      throw cannot(doing, error);
    });
    if (this.type !== 'stream' && from.kind === 'tcp')
      throw cannot(doing, `it is a ${this.type} socket, and TCP would lose its boundaries; listen on a socket path`);
    if (hasLinuxCalls()) return;
    if (settings.keepConnections) throw cannot('keep connections', 'that works only on 64-bit Linux');
    if (from.kind !== 'tcp' && (target.kind === 'path' || target.kind === 'abstract'))
      this.warn('on this system a tap carries only bytes: descriptors that are passed over the socket are lost');
  }

  private listen(address: Address, mode: number, shownAs?: string): Promise<Listener> {
    const onError = (error: Error): void => this.warnEachTime(error.message);
    return listenForEnds(address, this.type, (caller) => this.accept(caller), {
      mode,
      onError,
      shownAs,
      acceptsLast: true,
    });
  }

  private async takeOver(): Promise<TapListener> {
    const path = formatAddress(this.target);
    const takeover = await Takeover.begin(
      path,
      (own) => this.listen({ kind: 'path', path: own }, 0o600, path),
      (notice) => this.tell(notice),
    );
    this.tell({
      level: 'info',
      text: `connections to ${path} that were already open are unaffected and unseen (tracing sees them)`,
    });
    return { address: this.target, service: () => takeover.service, close: () => takeover.end() };
  }

  private async proxy(from: Address): Promise<TapListener> {
    const { target } = this;
    if (sameAddress(from, target)) {
      throw new InspectorError(`cannot relay ${formatAddress(from)} to itself; --takeover stands in for a socket file`);
    }
    const original = target.kind === 'path' ? statSync(target.path, { throwIfNoEntry: false }) : undefined;
    const othersAllowed = this.settings.allowUid !== undefined && this.settings.allowUid.length > 0;
    const listener = await this.listen(from, othersAllowed && !original ? 0o666 : 0o600);
    if (from.kind === 'path' && target.kind === 'path' && original?.isSocket()) copyAccess(target.path, from.path);
    if (target.kind === 'path' && !original?.isSocket()) {
      this.warn(
        `nothing is listening on ${target.path} yet (${original ? 'it is not a socket' : 'there is no such socket file'})`,
      );
    }
    if (from.kind === 'tcp' && target.kind !== 'tcp') {
      const who = isLocal(from) ? 'programs on this machine' : 'other machines';
      this.warn(
        `${formatAddress(listener.address)} bridges a Unix socket to TCP: its file permissions no longer keep ${who} out`,
      );
    }
    return { address: listener.address, service: () => target, close: () => listener.close() };
  }

  private accept(caller: Connected): void {
    const refused = refusal(caller.tcp, caller.party, this.target, this.settings.allowUid ?? []);
    if (refused !== undefined) {
      caller.end.close();
      this.warn(refused);
      return;
    }
    const { service } = this;
    const fail = (error: unknown): void => this.turnAway(caller, service, error);
    if (this.type === 'datagram') {
      try {
        this.relay(caller, dialDatagramEnd(service, caller.party.address !== undefined));
      } catch (error) {
        fail(error);
      }
      return;
    }
    const dialling = dialEnd(service, this.type, this.stopping.signal)
      .then((server) => this.relay(caller, server), fail)
      .finally(() => this.dialling.delete(dialling));
    this.dialling.add(dialling);
  }

  private relay(client: Connected, server: Connected): void {
    const { type } = this;
    this.refused = false;
    const recorder = this.source?.open({
      protocol: protocolFile(this.interceptor.reference()),
      client: client.party,
      server: { ...server.party, address: recordedAddress(this.target) },
      socket: type === 'stream' ? undefined : type,
    });
    const relay: Relay = new Relay({ client: client.end, server: server.end }, recorder, {
      closed: () => this.interceptor.remove(relay),
      warn: (text) => this.warn(text),
    });
    this.interceptor.add(relay, client.party.program);
  }

  private turnAway(caller: Connected, service: Address, error: unknown): void {
    caller.end.close();
    if (this.stopping.signal.aborted) return;
    this.refused = true;
    const reason = causeOf(error).replace(formatAddress(service), () => formatAddress(this.target));
    this.source?.open({ protocol: protocolFile(this.interceptor.reference()), client: caller.party }).close(reason);
    // The tap itself is at fault here, so no caller goes unmentioned.
    if (codeOf(error) === 'EMFILE' || codeOf(error) === 'ENFILE')
      this.warnEachTime(`${reason}; a caller was turned away`);
    else this.warn(reason);
  }

  private warnEachTime(text: string): void {
    this.context.notify?.({ level: 'warning', text });
  }

  private warn(text: string): void {
    this.tell({ level: 'warning', text });
  }

  private tell(notice: Notice): void {
    if (notice.level === 'info' || !this.told.repeats(notice.text)) this.context.notify?.(notice);
  }
}
