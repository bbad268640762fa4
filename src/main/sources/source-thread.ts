import { Worker } from 'node:worker_threads';
import { type BirpcReturn, createBirpc } from 'birpc';
import type { Notice } from '../../common/words.js';
import type { CaptureRecord } from '../capture/records.js';
import { InspectorError } from '../platform/failure.js';
import { packageFile } from '../platform/package-files.js';
import { noteModule } from '../protocols/reference.js';
import type { EventOf, OptionsOf, RemoteSource, SourceKinds } from './source-kinds.js';
import type { ThreadCalls, ThreadNews } from './worker.js';

export interface SourceThreadOptions {
  /** The native capture that all its sources record into. Nothing is recorded without it. */
  file?: string;
  force?: boolean;
  /** Keeps only about this many bytes of the newest traffic. */
  keepLast?: number;
  /** Told well before that first drops anything. */
  onNearLimit?(): void;
  /** Told once that file can be read. One that replaces another cannot be, until there is traffic. */
  onReadable?(): void;
  /** Told of trouble with the recording, and of whatever a source without a listener of its own has to say. */
  onNotice?(notice: Notice): void;
}

export interface SourceListeners<Event> {
  onNotice?(notice: Notice): void;
  onEvent?(event: Event): void;
}

/**
 * Runs taps, mocks and clients on a thread of their own, so that no query, however heavy, can delay traffic.
 * They share one capture, which keeps their messages in one order; readers follow that file.
 */
export class SourceThread {
  /** The capture's name: the one that was asked for, unless another recording had that. */
  file: string | undefined;
  private readonly worker: Worker = new Worker(packageFile('dist', 'sources.js'), {
    // The flags of the program that uses the library, such as --input-type or a loader, are not for this thread.
    execArgv: [],
    // Else a descriptor that was handed to a socket is closed again when the thread ends, when it is someone else's.
    trackUnmanagedFds: false,
  });
  private readonly thread: BirpcReturn<ThreadCalls, ThreadNews>;
  private readonly listeners: Map<number, SourceListeners<never>> = new Map();
  private closing: Promise<void> | undefined;

  static async open(options: SourceThreadOptions = {}): Promise<SourceThread> {
    const sourceThread = new SourceThread(options);
    try {
      if (options.file !== undefined)
        sourceThread.file = await withErrorClass(
          sourceThread.thread.record(options.file, options.force ?? false, options.keepLast),
        );
      return sourceThread;
    } catch (error) {
      await sourceThread.close();
      throw error;
    }
  }

  private constructor({ onNotice, onReadable, onNearLimit }: SourceThreadOptions) {
    const news: ThreadNews = {
      notice: (id, notice) => (this.listeners.get(id ?? 0)?.onNotice ?? onNotice)?.(notice),
      nearLimit: () => onNearLimit?.(),
      module: noteModule,
      readable: () => onReadable?.(),
      event: (id, event) => this.listeners.get(id)?.onEvent?.(event as never),
    };
    this.thread = createBirpc<ThreadCalls, ThreadNews>(news, {
      post: (data) => this.worker.postMessage(data),
      on: (receive) => this.worker.on('message', receive),
      timeout: -1,
    });
    this.worker.on('error', (error) =>
      onNotice?.({ level: 'error', text: `all sources have stopped: ${error.message}` }),
    );
    this.worker.on('exit', () => this.thread.$close(new InspectorError('all sources have stopped')));
  }

  /** Starts a source of one of the kinds in `kinds/`. */
  async start<Kind extends keyof SourceKinds>(
    kind: Kind,
    options: OptionsOf<Kind>,
    listeners: SourceListeners<EventOf<Kind>> = {},
  ): Promise<RemoteSource<Kind>> {
    const id = this.listeners.size + 1;
    this.listeners.set(id, listeners);
    await withErrorClass(this.thread.start(id, kind, options));
    const method = (name: string | symbol): unknown =>
      name === 'then' || typeof name === 'symbol'
        ? undefined
        : (...given: unknown[]) => withErrorClass(this.thread.control(id, name, given));
    return new Proxy({}, { get: (_, name) => method(name) }) as RemoteSource<Kind>;
  }

  /** Adds a record that carries no bytes, such as a note, to the capture. */
  write(record: CaptureRecord): Promise<void> {
    return withErrorClass(this.thread.write(record));
  }

  /** Changes how much of the newest traffic is kept. Undefined keeps all. */
  keepLast(bytes: number | undefined): Promise<void> {
    return withErrorClass(this.thread.keepLast(bytes));
  }

  /** Resolves once the file holds everything recorded so far. */
  flush(): Promise<void> {
    return withErrorClass(this.thread.flush());
  }

  /** Stops every source, restoring what it took over, and closes the capture. `abandon` is for a start that failed. */
  close(abandon: boolean = false): Promise<void> {
    this.closing ??= this.thread
      .close(abandon)
      .catch(() => undefined)
      .then(async () => void (await this.worker.terminate()));
    return this.closing;
  }
}

/** An error keeps its message across threads, but not its class. */
async function withErrorClass<T>(result: Promise<T>): Promise<T> {
  try {
    return await result;
  } catch (error) {
    throw error instanceof Error && error.name === 'Error'
      ? new InspectorError(error.message, { cause: error })
      : error;
  }
}
