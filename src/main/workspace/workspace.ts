import type { z } from 'zod';
import type { CallName, Events, InputOf, OutputOf } from '../../common/api.js';
import type { RowMark } from '../../common/calls/rows.js';
import type { SessionState } from '../../common/calls/session.js';
import type { Notice } from '../../common/words.js';
import type { Message } from '../codec/message.js';
import { maskText } from '../codec/value/secrets.js';
import { InspectorError } from '../platform/failure.js';
import type { LongWork } from '../platform/slices.js';
import { Captures } from './captures/captures.js';
import type { OpenCapture, Surroundings } from './captures/open-capture.js';
import { DataFolder, defaultDataFolder } from './data-folder.js';
import { Filtering } from './rows/filtering.js';
import { Servers } from './session/servers.js';
import { Settings } from './session/settings.js';
import { Sources } from './session/sources.js';
import { Taps } from './session/taps.js';
import { Tasks } from './session/tasks.js';

/** Adds one feature's calls to a workspace. The `calls.ts` of each feature's folder exports one as `install`. */
export type Install = (workspace: Workspace) => void;

/** One call in progress. It can be passed on as `LongWork`: the window hears its progress, and can cancel it. */
export type Call = Required<LongWork>;

type Handler = (input: unknown, call: Call) => unknown;
type Listener = (event: string, data: unknown) => void;

const features: Record<string, Install> = import.meta.glob<Install>('./*/calls.ts', {
  eager: true,
  import: 'install',
});

/** The window hears of a change at once, and then no more often than this. */
const STATE_EVERY_MS = 100;
const STATE_EVERY_MS_IN_FLOOD = 750;
const MAX_ALARMS = 5;

/** The single API behind the window, the same on the desktop and in a browser. */
export class Workspace {
  readonly folder: DataFolder;
  readonly settings: Settings;
  readonly captures: Captures;
  readonly sources: Sources;
  readonly taps: Taps;
  readonly servers: Servers;
  readonly tasks: Tasks = new Tasks(() => this.changed());
  readonly filtering: Filtering = new Filtering();
  /** Each gives the marks that a feature puts on a message's row. Call `redraw` on the capture when they change. */
  readonly markers: ((message: Message, open: OpenCapture) => RowMark[])[] = [];
  private readonly handlers: Map<string, Handler> = new Map();
  private readonly listeners: Set<Listener> = new Set();
  private readonly closers: (() => unknown)[] = [];
  private alarms: SessionState['alarms'] = [];
  private alarmsRaised: number = 0;
  private stateTimer: NodeJS.Timeout | undefined;
  private stateSent: number = 0;
  private closing: Promise<void> | undefined;

  constructor(dataFolder: string = defaultDataFolder()) {
    const around: Surroundings = {
      changed: () => this.changed(),
      notify: (notice) => this.notify(notice),
      fields: (open) => this.filtering.fields(open),
      compile: (text, open) => this.filtering.compile(text, open),
    };
    this.folder = new DataFolder(dataFolder);
    this.settings = new Settings(this.folder.settingsFile, {
      onChange: (key, value) => this.emit('setting', { key, value }),
      onTrouble: (text) => this.notify({ level: 'error', text }),
    });
    this.captures = new Captures(this.folder, this.settings, around);
    this.sources = new Sources(this.folder, this.captures, around);
    this.taps = new Taps(this.sources);
    this.servers = new Servers(this.settings);
    for (const install of Object.values(features)) install(this);
  }

  /** The capture that the window shows. */
  current(): OpenCapture {
    if (!this.captures.current) throw new InspectorError('no capture is open');
    return this.captures.current;
  }

  /** Answers a call. Its input is checked against `schema` first; use `z.undefined()` where there is none. */
  handle<Name extends CallName>(
    name: Name,
    schema: z.ZodType<InputOf<Name>>,
    answer: (input: InputOf<Name>, call: Call) => OutputOf<Name> | Promise<OutputOf<Name>>,
  ): void {
    if (this.handlers.has(name)) throw new Error(`two features answer ${name}`);
    this.handlers.set(name, (input, call) => {
      const parsed = schema.safeParse(input);
      if (parsed.success) return answer(parsed.data, call);
      const [{ path, message }] = parsed.error.issues;
      throw new InspectorError(`cannot do ${name}: ${path.join('.') || 'its input'} is not valid (${message})`);
    });
  }

  /** Makes a call, as the window does. */
  async call<Name extends CallName>(name: Name, input?: InputOf<Name>, work: LongWork = {}): Promise<OutputOf<Name>> {
    const handler = this.handlers.get(name);
    if (!handler) throw new InspectorError(`there is no call named ${name}`);
    if (this.closing) throw new InspectorError('the app is quitting');
    const { signal = new AbortController().signal, onProgress = (): void => undefined } = work;
    return (await handler(input, { signal, onProgress })) as OutputOf<Name>;
  }

  emit<Name extends keyof Events>(event: Name, data: Events[Name]): void {
    for (const listener of this.listeners) listener(event, data);
  }

  /** Hears every event, until the function that it returns is called. */
  listen(listener: Listener): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Tells the user something. An error stays in view until it is dismissed; the rest passes. */
  notify(notice: Notice): void {
    if (notice.level !== 'error') this.emit('notice', notice);
    else this.raise(notice);
  }

  /** Puts a notice in view until it is dismissed, and returns its id. */
  raise(notice: Notice): number {
    const same = this.alarms.find(({ text }) => text === notice.text);
    if (same) return same.id;
    // The first ones stay: they name the cause of those that follow.
    this.alarms = [...this.alarms.slice(0, MAX_ALARMS - 1), { id: ++this.alarmsRaised, ...notice }];
    this.changed();
    return this.alarmsRaised;
  }

  dismiss(alarm: number): void {
    this.alarms = this.alarms.filter(({ id }) => id !== alarm);
    this.changed();
  }

  state(): SessionState {
    return {
      captures: this.captures.all.map((open) => open.state()),
      current: this.captures.current?.origin.id,
      sources: this.sources
        .list()
        .map((source) => ({ ...source, name: maskText(source.name), detail: maskText(source.detail) })),
      tasks: this.tasks.list(),
      alarms: this.alarms,
    };
  }

  /** What a call can change of the state, leaving out the counts that grow by themselves. */
  shape(): string {
    const { captures, current, sources } = this.state();
    return JSON.stringify([current, sources, captures.map(({ id, revision, paused }) => [id, revision, paused])]);
  }

  /** Sends the state now if it has changed, so that it reaches the window before a call's answer does. */
  publish(): void {
    if (!this.stateTimer) return;
    clearTimeout(this.stateTimer);
    this.stateTimer = undefined;
    this.stateSent = performance.now();
    this.emit('state', this.state());
  }

  /** Adds work to be done on quitting, before the sources stop. */
  onClose(closer: () => unknown): void {
    this.closers.push(closer);
  }

  /** Stops every source, restoring what it took over. A live capture that is unsaved stays, to be offered again. */
  close(): Promise<void> {
    const close = async (): Promise<void> => {
      // Stopping can take long enough for a logout to end the process.
      this.settings.flush();
      for (const { id } of this.tasks.list()) this.tasks.cancel(id);
      await Promise.allSettled(this.closers.map(async (closer) => closer()));
      await this.sources.close();
      for (const open of [...this.captures.all]) {
        const { read, size } = open.capture.progress;
        if (open.origin.live && read >= size) await open.capture.stopFollowing().catch(() => undefined);
        await this.captures.close(open, open.unsaved || read < size);
      }
      this.settings.flush();
      clearTimeout(this.stateTimer);
    };
    this.closing ??= close();
    return this.closing;
  }

  private changed(): void {
    if (this.closing || this.stateTimer) return;
    const every = this.captures?.all.some(({ flooded }) => flooded) ? STATE_EVERY_MS_IN_FLOOD : STATE_EVERY_MS;
    this.stateTimer = setTimeout(() => this.publish(), Math.max(0, this.stateSent + every - performance.now()));
  }
}
