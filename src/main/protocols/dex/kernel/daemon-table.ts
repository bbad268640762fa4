import { causeOf, InspectorError } from '../../../platform/failure.js';
import type { Logger } from '../../../platform/logger.js';
import { Condition } from '../../../platform/waiting.js';
import { sorted } from '../errors.js';
import type { DaemonState } from '../words.js';

/** The members of an answer, as their bytes. */
export interface RawAnswer {
  result?: Buffer;
  error?: Buffer;
}

/** One connection, as a kernel sees it. */
export interface KernelConnection {
  readonly open: boolean;
  /** Rejects when no answer can come. */
  ask(method: string, params: unknown): Promise<RawAnswer>;
  tell(method: string, params: unknown): void;
  close(): Promise<void>;
}

/** A daemon that the kernel knows of. */
export interface Entry<C extends KernelConnection> {
  readonly uid: string;
  readonly origin: Pick<DaemonState, 'command' | 'builtin'>;
  version: string;
  /** Set once it has answered `who`. */
  connection?: C;
  beat?: { time: string; deadline: string };
  drop?: () => unknown;
  /** Closes its lifeline. */
  release?: () => void;
  /** Resolves once it has stopped running, by force if need be. */
  end?: () => Promise<void>;
  /** Set while it is being removed. */
  leaving?: Promise<void>;
}

/** A kernel's table of daemons, by module. */
export class DaemonTable<C extends KernelConnection> {
  private readonly entries: Map<string, Entry<C>> = new Map();
  private readonly changed: Condition = new Condition();
  private readonly owners: WeakMap<C, string> = new WeakMap();

  constructor(private readonly logger: Logger | undefined) {}

  get(uid: string): Entry<C> | undefined {
    return this.entries.get(uid);
  }

  all(): Entry<C>[] {
    return [...this.entries.values()];
  }

  /** The module that a connection registered as. */
  ownerOf(connection: C): string | undefined {
    return this.owners.get(connection);
  }

  /** Makes room for a daemon that is yet to connect. */
  announce(uid: string, origin: Entry<C>['origin']): Entry<C> {
    if (this.entries.has(uid)) throw new InspectorError(`attempt to reuse UID: ${JSON.stringify(uid)}`);
    const entry = { uid, origin, version: '' };
    this.entries.set(uid, entry);
    return entry;
  }

  bind(entry: Entry<C>, connection: C, version: string): void {
    entry.connection = connection;
    entry.version = version;
    this.owners.set(connection, entry.uid);
    this.changed.announce();
  }

  /** A daemon's connection, once it has answered `who`. Undefined if it is removed or the signal comes first. */
  async connectionOf(entry: Entry<C>, signal: AbortSignal | undefined): Promise<C | undefined> {
    while (!entry.connection && this.get(entry.uid) === entry && !signal?.aborted) {
      await this.changed.next(signal).catch(() => undefined);
    }
    return entry.connection;
  }

  forget(entry: Entry<C>): void {
    if (this.get(entry.uid) === entry) this.entries.delete(entry.uid);
    this.changed.announce();
  }

  /** Closes a daemon's standard input and runs its drop callback, once. */
  async release(entry: Entry<C>): Promise<void> {
    const { drop } = entry;
    entry.drop = undefined;
    entry.release?.();
    try {
      await drop?.();
    } catch (error) {
      this.logger?.warn(`the drop callback of ${entry.uid} failed: ${causeOf(error)}`);
    }
  }

  /** Removes a daemon that has gone of its own accord. */
  dismiss(entry: Entry<C>): Promise<void> {
    this.forget(entry);
    void entry.connection?.close();
    entry.leaving ??= this.release(entry);
    return entry.leaving;
  }

  /** The `daemons` of a SysState. */
  states(standIns: string[]): Record<string, DaemonState> {
    const played = standIns.map((uid): Entry<C> => ({ uid, version: 'mock', origin: { builtin: uid } }));
    return sorted(
      [...played, ...this.all()].map(({ uid, version, origin, beat, drop }): [string, DaemonState] => {
        const times = beat && { last_heartbeat: beat.time, deadline: beat.deadline };
        return [uid, { uid, version, ...origin, ...times, has_drop: drop !== undefined }];
      }),
    );
  }
}
