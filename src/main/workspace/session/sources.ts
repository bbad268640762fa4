import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { SourceState } from '../../../common/calls/session.js';
import type { Notice } from '../../../common/words.js';
import { InspectorError } from '../../platform/failure.js';
import type { EventOf, OptionsOf, RemoteSource, SourceKinds } from '../../sources/source-kinds.js';
import { type SourceListeners, SourceThread } from '../../sources/source-thread.js';
import type { Captures } from '../captures/captures.js';
import type { OpenCapture, Surroundings } from '../captures/open-capture.js';
import type { DataFolder } from '../data-folder.js';

/** How a source appears in the list. */
export type SourceLabel = Pick<SourceState, 'name' | 'way' | 'detail' | 'address' | 'carrying'>;

const CHECK_EVERY_MS = 1000;

export interface StartOptions<Kind extends keyof SourceKinds> extends SourceListeners<EventOf<Kind>> {
  /** The number of the stopped source that this starts again. */
  again?: number;
  /** Asked every second for the source's `trouble`. */
  check?(remote: RemoteSource<Kind>): Promise<string | undefined>;
  /** Called once when it has been stopped, by whomever, with what its `stop` gave. */
  onStop?(outcome: unknown): void;
  /** Leaves the capture that is shown as it is, instead of turning to the live one. */
  background?: boolean;
}

/** Whoever keeps what a source is made of, and so can start it again. */
export interface Owner {
  start(): Promise<void>;
  removed(): void;
}

interface Entry {
  state: SourceState;
  remote?: { stop(...given: unknown[]): Promise<unknown> };
  onStop?(outcome: unknown): void;
  owner?: Owner;
  starting?: Promise<void>;
  stopping?: Promise<void>;
}

interface Recording {
  sourceThread: SourceThread;
  live: OpenCapture;
}

/** The live sources. They run in one source thread and record into one capture, both made when the first one starts. */
export class Sources {
  /** Each is awaited before a source is stopped. */
  readonly beforeStop: ((id: number) => Promise<void>)[] = [];
  private readonly entries: Map<number, Entry> = new Map();
  private recording: Promise<Recording> | undefined;
  private made: number = 0;
  private keepLast: { bytes?: number; onNear?(): void } = {};

  constructor(
    private readonly folder: DataFolder,
    private readonly captures: Captures,
    private readonly around: Surroundings,
  ) {}

  list(): SourceState[] {
    return [...this.entries.values()].map(({ state }) => state);
  }

  /** Starts a source of a kind in `sources/kinds/`, and lists it. Its notices reach the user unless `onNotice` is given. */
  async start<Kind extends keyof SourceKinds>(
    kind: Kind,
    options: OptionsOf<Kind>,
    label: SourceLabel,
    { onStop, background, again, check, ...listeners }: StartOptions<Kind> = {},
  ): Promise<{ id: number; remote: RemoteSource<Kind> }> {
    const { sourceThread, live } = await this.record();
    let started = false;
    // What a source says of itself as it starts, the dialog that started it has just said.
    const onNotice = ({ level, text }: Notice): void => {
      if (started || level !== 'info') this.around.notify({ level, text: `${label.name}: ${text}` });
    };
    const remote = await sourceThread.start(kind, options, { onNotice, ...listeners });
    started = true;
    const id = again !== undefined && this.entries.has(again) ? again : this.listStopped(kind, label);
    const entry = this.entries.get(id) as Entry;
    const state: SourceState = { id, kind, ...label, running: true, restartable: entry.state.restartable };
    Object.assign(entry, { state, remote, onStop });
    if (check) void this.watch(state, () => check(remote));
    if (!this.captures.all.includes(live)) this.captures.all.unshift(live);
    this.captures.select(background ? (this.captures.current ?? live) : live);
    return { id, remote };
  }

  /** Lists a source without starting it, and returns its number. */
  listStopped(kind: keyof SourceKinds, label: SourceLabel): number {
    const id = ++this.made;
    this.entries.set(id, { state: { id, kind, ...label, running: false } });
    return id;
  }

  /** Makes a source one that can be started again, and that stays listed until the user removes it. */
  own(id: number, owner: Owner): void {
    const entry = this.entries.get(id) as Entry;
    entry.owner = owner;
    entry.state.restartable = true;
    this.around.changed();
  }

  /** Starts a listed source afresh, stopping it first if it runs. */
  async restart(id: number): Promise<void> {
    const entry = this.entries.get(id);
    if (!entry?.owner) throw new InspectorError('that source cannot be started again; attach anew');
    const { owner } = entry;
    entry.starting ??= this.stop(id)
      .then(() => owner.start())
      .finally(() => {
        entry.starting = undefined;
      });
    await entry.starting;
  }

  /** The controls of a source, if it is of that kind and still runs. */
  remote<Kind extends keyof SourceKinds>(id: number, kind: Kind): RemoteSource<Kind> | undefined {
    const entry = this.entries.get(id);
    return entry?.state.kind === kind && entry.state.running
      ? (entry.remote as unknown as RemoteSource<Kind>)
      : undefined;
  }

  /** Changes how a source appears, as when its address has become known. */
  relabel(id: number, label: Partial<SourceLabel>): void {
    Object.assign(this.entries.get(id)?.state ?? {}, label);
    this.around.changed();
  }

  /** Stops a source. Call it also for one that has ended by itself. `given` goes to its own `stop`. */
  async stop(id: number, ...given: unknown[]): Promise<void> {
    const entry = this.entries.get(id);
    if (!entry?.state.running) return entry?.stopping?.catch(() => undefined);
    Object.assign(entry.state, { running: false, trouble: undefined });
    const stop = async (): Promise<void> => {
      let outcome: unknown;
      try {
        await Promise.allSettled(this.beforeStop.map((prepare) => prepare(id)));
        outcome = await entry.remote?.stop(...given);
      } finally {
        entry.onStop?.(outcome);
        this.around.changed();
      }
    };
    entry.stopping = stop();
    await entry.stopping;
  }

  async remove(id: number): Promise<void> {
    const entry = this.entries.get(id);
    await entry?.starting?.catch(() => undefined);
    await this.stop(id).finally(() => this.entries.delete(id));
    entry?.owner?.removed();
    this.around.changed();
  }

  /** The source thread, if any source has been started. */
  async sourceThread(): Promise<SourceThread | undefined> {
    return (await this.recording?.catch(() => undefined))?.sourceThread;
  }

  /** Keeps only about this many bytes of the live capture from now on, or all. `onNear` is told before any is dropped. */
  async limit(bytes: number | undefined, onNear: () => void): Promise<void> {
    this.keepLast = { bytes, onNear };
    await (await this.sourceThread())?.keepLast(bytes);
  }

  /** The file that is being recorded into. */
  async file(): Promise<string | undefined> {
    return (await this.recording?.catch(() => undefined))?.live.origin.path;
  }

  /** Stops every source and the recording. The next source begins a new live capture. */
  async close(): Promise<void> {
    const { recording } = this;
    this.recording = undefined;
    const { sourceThread, live } = (await recording?.catch(() => undefined)) ?? {};
    await Promise.allSettled([...this.entries].map(([id, { owner }]) => (owner ? this.stop(id) : this.remove(id))));
    await sourceThread?.close();
    if (live && !this.captures.all.includes(live)) {
      await live.close();
      rmSync(live.origin.path, { force: true });
    }
  }

  private async watch(state: SourceState, check: () => Promise<string | undefined>): Promise<void> {
    while (state.running) {
      const trouble = await check().catch(() => undefined);
      if (state.running && trouble !== state.trouble) {
        state.trouble = trouble;
        this.around.changed();
      }
      await sleep(CHECK_EVERY_MS, undefined, { ref: false });
    }
  }

  /** A source thread that has died answers nothing, and its sources must not look as if they ran. */
  private async checkSourceThread(): Promise<void> {
    const sourceThread = await this.sourceThread();
    await sourceThread?.flush().catch(() => Promise.allSettled([...this.entries.keys()].map((id) => this.stop(id))));
  }

  private record(): Promise<Recording> {
    const begin = async (): Promise<Recording> => {
      const file = this.folder.newLiveFile();
      const onNotice = (notice: Notice): void => {
        this.around.notify(notice);
        if (notice.level === 'error') void this.checkSourceThread();
      };
      const sourceThread = await SourceThread.open({
        file,
        keepLast: this.keepLast.bytes,
        onNearLimit: () => this.keepLast.onNear?.(),
        onNotice,
      });
      try {
        return { sourceThread, live: await this.captures.followLive(file) };
      } catch (error) {
        await sourceThread.close();
        throw error;
      }
    };
    this.recording ??= begin().catch((error) => {
      this.recording = undefined;
      throw error;
    });
    return this.recording;
  }
}
