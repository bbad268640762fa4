/**
 * Every call that the window can make, as `name(input): output`. Each file in `calls/` adds its own through
 * `declare module`. Inputs and outputs cross as JSON, so bytes travel as hex and values as text.
 */
// biome-ignore lint/suspicious/noEmptyInterface: filled in by declaration merging
export interface Calls {}

/** Every event that the workspace sends, as `name: data`. */
// biome-ignore lint/suspicious/noEmptyInterface: filled in by declaration merging
export interface Events {}

export type CallName = keyof Calls;
export type InputOf<Name extends CallName> = Calls[Name] extends (...given: infer Given) => unknown
  ? Given extends []
    ? undefined
    : Given[0]
  : never;
export type OutputOf<Name extends CallName> = Calls[Name] extends (...given: never[]) => infer Output ? Output : never;

/** What the window sends to the workspace, on the desktop and in a browser. */
export type Outbound = { id: number; name: string; input?: unknown } | { cancel: number };

/** What comes back. */
export type Inbound =
  | { id: number; output?: unknown }
  | { id: number; error: string; cancelled: boolean }
  | { id: number; progress: number }
  | { event: string; data?: unknown };

/** All that the desktop's preload script gives to the page. */
export interface Bridge {
  send(text: string): void;
  listen(receive: (text: string) => void): void;
  /** The path of a file that was dropped on the window. */
  pathOf(file: unknown): string;
}

/** The one IPC channel between the desktop's page and its main process. */
export const CHANNEL: string = 'workspace';
