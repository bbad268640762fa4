import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Duplex } from 'node:stream';
import { cannot, causeOf, InspectorError } from '../../platform/failure.js';
import { findProgram } from '../../platform/programs/find.js';
import { type Abortable, settlesWithin } from '../../platform/waiting.js';
import { KERNEL_UID, newMessage } from '../../protocols/dex/envelope.js';
import type { Entry } from '../../protocols/dex/kernel/daemon-table.js';
import type { ForwardRules } from '../../protocols/dex/kernel/identity.js';
import { KERNEL_METHODS, Router } from '../../protocols/dex/kernel/router.js';
import { type Message, type Network, type Revision, STOP, type SysState, WHO } from '../../protocols/dex/words.js';
import { formatAddress, parseAddress } from '../../transport/address.js';
import { type Listener, listen } from '../../transport/listen.js';
import { Child, type SpawnOptions } from './children.js';
import { type Binder, type Connection, type ConnectionOptions, NOT_HANDLED, type Request } from './connection.js';
import { checkNetwork, Daemon, type DaemonOptions } from './daemon.js';
import { makeSocketFolder } from './runtime.js';
import { StreamConnection } from './stream-connection.js';

export interface KernelOptions extends ConnectionOptions {
  /** The folder that holds `dex/`. The user's runtime folder unless given. */
  runtimeDir?: string;
  /** Behaves as one upstream revision. Unless given, it takes the messages of both and checks no identities. */
  revision?: Revision;
  /** Closes the kernel. */
  signal?: AbortSignal;
}

/** An inserted method. It returns a Message, or nothing for "ok", or a promise of either; or it throws. */
export type Func = (request: Request) => unknown;

/** Inserted methods by name. A null entry removes one. */
export type Funcs = Record<string, Func | null>;

/** How long the connection of a child that has exited may stay open, as when its own child holds it. */
const LAST_WORDS_MS = 1000;

/** A dex kernel: it starts daemons, and forwards their calls to each other. */
export class Kernel {
  private readonly router: Router<StreamConnection>;
  private readonly inserted: Map<string, Func> = new Map();
  private readonly connections: Set<StreamConnection> = new Set();
  private readonly children: Set<Child> = new Set();
  private listener!: Listener;
  private closing: Promise<void> | undefined;

  private constructor(
    readonly network: Network,
    private readonly folder: string | undefined,
    private readonly options: KernelOptions,
  ) {
    this.router = new Router({
      revision: options.revision,
      logger: options.logger,
      place: () => ({ network, addr: this.addr(), ...(folder && { sock: folder }) }),
      funcs: () => [...this.inserted.keys()],
    });
  }

  /** Listens on a new socket in the runtime folder, or on a free loopback port. */
  static async listen(network: Network = 'unix', options: KernelOptions = {}): Promise<Kernel> {
    const { signal, logger } = options;
    checkNetwork(network);
    signal?.throwIfAborted();
    const folder = network === 'unix' ? makeSocketFolder(options.runtimeDir) : undefined;
    const kernel = new Kernel(network, folder, options);
    try {
      const address = parseAddress(folder ? join(folder, 'kernel') : ':0');
      kernel.listener = await listen(address, (socket) => kernel.bind(socket), {
        allowHalfOpen: true,
        onError: ({ message }) => logger?.warn(message),
      });
    } catch (error) {
      kernel.removeFolder();
      throw error;
    }
    signal?.addEventListener('abort', () => void kernel.close(), { once: true });
    return kernel;
  }

  /** The socket's path, or `host:port`. */
  addr(): string {
    return formatAddress(this.listener.address);
  }

  /** What the `state` method answers. */
  state(): SysState {
    return this.router.state();
  }

  /** Serves a connection and asks it `who`. The listener does this for each one that it accepts. */
  bind(stream: Duplex): Connection {
    const connection = new StreamConnection(
      stream,
      (from) => (request) => this.dispatch(request, from),
      this.options,
      true,
    );
    this.connections.add(connection);
    void connection.wait().then(() => this.connections.delete(connection));
    connection.ask(WHO, newMessage(KERNEL_UID, {})).then(
      (answer) => this.router.register(connection, answer),
      () => undefined,
    );
    return connection;
  }

  /** Serves one request as if it had come over a connection. Gives `NOT_HANDLED` for an unknown method. */
  handle(request: Pick<Request, 'method'> & Partial<Request>): Promise<Message | undefined | typeof NOT_HANDLED> {
    const { id, method, params, signal = new AbortController().signal } = request;
    return this.dispatch({ id, method, params, signal }, undefined);
  }

  /** Merges a table of methods. Null removes them all. The kernel's own five cannot be replaced. */
  funcs(table: Funcs | null): void {
    if (!table) this.inserted.clear();
    for (const [name, func] of Object.entries(table ?? {})) {
      if (func) this.inserted.set(name, func);
      else this.inserted.delete(name);
    }
  }

  /** Checks identities as the 2026 revision does, with these exceptions or none. */
  allowForward(rules: ForwardRules | null): void {
    this.router.rules = rules;
  }

  /** Runs `name args… -uid UID -network NETWORK -addr ADDR`. Resolves once it runs, which is before it has connected. */
  async spawn(uid: string, name: string, args: readonly string[] = [], options: SpawnOptions = {}): Promise<void> {
    const { daemons } = this.router;
    const program = findProgram(name) ?? name;
    const all = [...args, '-uid', uid, '-network', this.network, '-addr', this.addr()];
    const entry = this.announce(uid, { command: [program, ...all].join(' ') }, options.signal);
    try {
      const child = new Child(program, all, options);
      entry.release = () => child.closeInput();
      entry.end = () => child.end();
      await child.started;
      this.children.add(child);
      void this.watch(child, entry, options);
    } catch (error) {
      daemons.forget(entry);
      throw cannot(`run ${name}`, error);
    }
  }

  /** Makes a daemon within this process. It dials the kernel's socket and must answer `who` like any other. */
  async builtin(uid: string, binder: Binder, options: DaemonOptions = {}): Promise<Daemon> {
    const entry = this.announce(uid, { builtin: uid }, options.signal);
    const { logger, maxMessage, closeTimeoutMs } = this.options;
    const settings = { logger, maxMessage, closeTimeoutMs, ...options };
    const connecting = Daemon.connect(this.network, this.addr(), uid, binder, settings);
    entry.end = () => connecting.then((daemon) => daemon.close()).catch(() => undefined);
    try {
      return await connecting;
    } catch (error) {
      this.router.daemons.forget(entry);
      throw error;
    }
  }

  /** Sets, replaces or with null clears the callback that runs when a daemon is removed. */
  setDrop(uid: string, drop: (() => unknown) | null): void {
    const entry = this.router.daemons.get(uid);
    if (!entry) throw new InspectorError(`unable to set unregister function: ${uid} not known`);
    entry.drop = drop ?? undefined;
  }

  /** A daemon's connection, once it has answered `who`. Undefined at once for an unknown uid, and on the signal. */
  async conn(
    uid: string,
    { signal }: Abortable = {},
  ): Promise<{ connection: Connection; lastHeartbeat: string | undefined } | undefined> {
    const entry = this.router.daemons.get(uid);
    const connection = entry && (await this.router.daemons.connectionOf(entry, signal));
    return connection && { connection, lastHeartbeat: entry?.beat?.time };
  }

  /** Tells a daemon to stop, and resolves once it has. A child that is still there after a second is killed. */
  async kill(uid: string): Promise<void> {
    const entry = this.router.daemons.get(uid);
    if (!entry) return;
    entry.leaving ??= this.stop(entry);
    await entry.leaving;
  }

  /** Kills every daemon, closes all other connections, and removes the socket's folder. */
  close(): Promise<void> {
    this.closing ??= this.shutDown();
    return this.closing;
  }

  private announce(
    uid: string,
    origin: Entry<StreamConnection>['origin'],
    signal: AbortSignal | undefined,
  ): Entry<StreamConnection> {
    signal?.throwIfAborted();
    if (this.closing) throw new InspectorError(`cannot start ${uid}: the kernel is closed`);
    return this.router.daemons.announce(uid, origin);
  }

  private async dispatch(
    request: Request,
    from: StreamConnection | undefined,
  ): Promise<Message | undefined | typeof NOT_HANDLED> {
    const { id, method, params, signal } = request;
    const incoming = { from, method, isCall: id !== undefined, params, signal };
    if (KERNEL_METHODS.includes(method)) return this.router.handle(incoming);
    const func = this.inserted.get(method);
    if (!func) return NOT_HANDLED;
    this.router.admit(incoming);
    const result = (await func(request)) as Message | undefined;
    return id === undefined ? undefined : (result ?? newMessage(KERNEL_UID, 'ok'));
  }

  private async watch(child: Child, entry: Entry<StreamConnection>, { done, signal }: SpawnOptions): Promise<void> {
    await child.exited;
    this.children.delete(child);
    // A child that unregisters and exits may be reaped before its last bytes are read.
    if (entry.connection) await settlesWithin(entry.connection.wait(), LAST_WORDS_MS);
    if (entry.leaving) return;
    await this.router.daemons.dismiss(entry);
    try {
      if (!signal?.aborted && !this.closing) await done?.();
    } catch (error) {
      this.options.logger?.warn(`the done callback of ${entry.uid} failed: ${causeOf(error)}`);
    }
  }

  private async stop(entry: Entry<StreamConnection>): Promise<void> {
    const { daemons } = this.router;
    entry.connection?.tell(STOP, newMessage(KERNEL_UID, {}));
    await entry.connection?.close();
    await daemons.release(entry);
    await entry.end?.();
    daemons.forget(entry);
  }

  private async shutDown(): Promise<void> {
    await Promise.all(this.router.daemons.all().map(({ uid }) => this.kill(uid)));
    this.listener.close();
    await Promise.all([
      ...[...this.connections].map((connection) => connection.close()),
      ...[...this.children].map((child) => child.end()),
    ]);
    this.removeFolder();
  }

  private removeFolder(): void {
    if (this.folder) rmSync(this.folder, { recursive: true, force: true });
  }
}
