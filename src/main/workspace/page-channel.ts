import { z } from 'zod';
import type { CallName, Inbound, Outbound } from '../../common/api.js';
import { causeOf } from '../platform/failure.js';
import type { Workspace } from './workspace.js';

const PROGRESS_EVERY_MS = 100;

const outbound: z.ZodType<Outbound> = z.union([
  z.object({ id: z.number(), name: z.string(), input: z.unknown().optional() }),
  z.object({ cancel: z.number() }),
]);

function parse(text: string): Outbound | undefined {
  try {
    return outbound.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}

/** One page's connection to the workspace. Electron or the web server only carries its text. */
export class PageChannel {
  private readonly pending: Map<number, AbortController> = new Map();
  private readonly stopListening: () => void;
  private closed: boolean = false;

  constructor(
    private readonly workspace: Workspace,
    private readonly write: (text: string) => void,
  ) {
    this.stopListening = workspace.listen((event, data) => this.send({ event, data }));
  }

  /** Takes one message from the page. Anything that is not a call is ignored. */
  receive(text: string): void {
    const message = parse(text);
    if (!message) return;
    if ('cancel' in message) this.pending.get(message.cancel)?.abort();
    else void this.answer(message.id, message.name, message.input);
  }

  /** The page has gone: its calls are cancelled, and the sources go on. */
  close(): void {
    this.closed = true;
    this.stopListening();
    for (const call of this.pending.values()) call.abort();
  }

  private send(message: Inbound): void {
    if (!this.closed) this.write(JSON.stringify(message));
  }

  private async answer(id: number, name: string, input: unknown): Promise<void> {
    const stop = new AbortController();
    let told = 0;
    const onProgress = (progress: number): void => {
      if (performance.now() - told < PROGRESS_EVERY_MS) return;
      told = performance.now();
      this.send({ id, progress });
    };
    this.pending.set(id, stop);
    const before = this.workspace.shape();
    try {
      const output = await this.workspace.call(name as CallName, input as never, { signal: stop.signal, onProgress });
      if (this.workspace.shape() !== before) this.workspace.publish();
      this.send({ id, output });
    } catch (error) {
      const cancelled = stop.signal.aborted || (error instanceof Error && error.name === 'AbortError');
      this.send({ id, error: cancelled ? 'cancelled' : causeOf(error), cancelled });
    } finally {
      this.pending.delete(id);
    }
  }
}
