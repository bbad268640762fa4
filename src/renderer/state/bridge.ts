import type { Bridge, CallName, Events, Inbound, InputOf, Outbound, OutputOf } from '../../common/api.js';

/** Present only in the desktop app. */
export const desktop: Bridge | undefined = (window as { sutra?: Bridge }).sutra;

/** The rejection of a call that was cancelled. Nobody needs to be told of it. */
export class Cancelled extends Error {}

export interface CallOptions {
  signal?: AbortSignal;
  onProgress?(fraction: number): void;
}

interface Pending extends CallOptions {
  resolve(output: never): void;
  reject(error: Error): void;
}

const GONE = 'Sutra Inspector has stopped, or cannot be reached';
const pending: Map<number, Pending> = new Map();
const listeners: Map<string, Set<(data: never) => void>> = new Map();
let lastId: number = 0;
let write: ((text: string) => void) | undefined;

function receive(text: string): void {
  const message = JSON.parse(text) as Inbound;
  if ('event' in message) {
    for (const listener of listeners.get(message.event) ?? []) listener(message.data as never);
    return;
  }
  const waiting = pending.get(message.id);
  if ('progress' in message) {
    waiting?.onProgress?.(message.progress);
    return;
  }
  pending.delete(message.id);
  if ('error' in message) waiting?.reject(message.cancelled ? new Cancelled(message.error) : new Error(message.error));
  else waiting?.resolve(message.output as never);
}

/** Connects to the workspace through Electron, or through the web server that served the page. */
export async function connect(onLost: () => void): Promise<void> {
  if (desktop) {
    desktop.listen(receive);
    write = desktop.send;
    return;
  }
  const socket = new WebSocket(`ws://${location.host}${location.pathname}`);
  socket.onmessage = ({ data }): void => receive(data);
  await new Promise<void>((resolve) => {
    socket.onopen = (): void => {
      write = (text): void => socket.send(text);
      resolve();
    };
    socket.onclose = (): void => {
      write = undefined;
      for (const waiting of pending.values()) waiting.reject(new Error(GONE));
      pending.clear();
      onLost();
      resolve();
    };
  });
}

/** Asks the workspace. A failure rejects with a message for the user; one that nobody catches is shown as a toast. */
export function call<Name extends CallName>(
  name: Name,
  ...[input, options = {}]: InputOf<Name> extends undefined ? [undefined?, CallOptions?] : [InputOf<Name>, CallOptions?]
): Promise<OutputOf<Name>> {
  const id = ++lastId;
  const send = (message: Outbound): void => write?.(JSON.stringify(message));
  return new Promise((resolve, reject) => {
    if (!write) throw new Error(GONE);
    if (options.signal?.aborted) throw new Cancelled('cancelled');
    pending.set(id, { ...options, resolve, reject });
    options.signal?.addEventListener('abort', () => pending.has(id) && send({ cancel: id }), { once: true });
    send({ id, name, input });
  });
}

/** Hears an event until the function that it returns is called, so it can be returned from an effect. */
export function onEvent<Name extends keyof Events>(event: Name, listener: (data: Events[Name]) => void): () => void {
  const set = listeners.get(event) ?? new Set();
  listeners.set(event, set.add(listener));
  return () => void set.delete(listener);
}

/** What to tell the user of a rejection. */
export function messageOf(error: unknown): string {
  const text = error instanceof Error ? error.message : String(error);
  return text.replace(/^cannot /, 'Cannot ');
}
