import type { Notice } from '../words.js';
import type { ListName, QuickFilter, Sort } from './rows.js';

/** How the numbers of messages changed when older traffic was last dropped. */
export interface Renumbering {
  /** How often that has happened. */
  times: number;
  /** The old number of the first message that was kept. It, and all after it, are now lower by `shift`. */
  firstKept: number;
  shift: number;
}

/** A capture that is open in the window. */
export interface CaptureState {
  id: number;
  name: string;
  path: string;
  /** It is the one that the sources record into. */
  live: boolean;
  /** Its file is the app's own, and goes when it is closed. */
  temporary: boolean;
  /** Its file is being followed as it grows. */
  growing: boolean;
  /** It holds traffic or notes that no file of the user's does. */
  unsaved: boolean;
  count: number;
  /** How many messages pass the filter. */
  shown: number;
  /** How many lines each list has. */
  lines: Record<ListName, number>;
  sort?: Sort;
  /** How many messages, from the first, are hidden by clearing. */
  cleared: number;
  /** A filter, a span of time or clearing may hide some messages. */
  narrowed: boolean;
  /** The one-click filters that are part of `filter`. */
  quickFilters: QuickFilter[];
  /** The names of the sources that it was recorded from. */
  sources: string[];
  /** The protocols that they spoke. */
  protocols: string[];
  /** The time of its last record, in milliseconds from the start. */
  duration: number;
  epochMs: number;
  filter: string;
  /** The span of time that the list is narrowed to. */
  range?: [number, number];
  /** The list takes no new messages; recording goes on. */
  paused: boolean;
  /** From 0 to 1, while the file is being read, the filter applied or the rows sorted. */
  indexing?: number;
  filtering?: number;
  sorting?: number;
  /** Changes when the capture is decoded anew, as with another schema. */
  reading: number;
  renumbering?: Renumbering;
  /** Changes whenever rows that were already shown are no longer the same. New rows only raise `shown`. */
  revision: number;
  /** What the user chose by hand. */
  protocol?: string;
  schema?: string;
  /** How many warnings reading it gave. */
  warnings: number;
}

/** A tap, mock, client or trace. */
export interface SourceState {
  id: number;
  /** The name of its file in `sources/kinds/`. */
  kind: string;
  name: string;
  /** `takeover`, `proxy`, `client`, `mock` and so on. */
  way: string;
  /** One line on what it does, such as its addresses. */
  detail: string;
  /** Where a client can reach the service behind it. */
  address?: string;
  running: boolean;
  /** Why it cannot do its work though it runs, in a few words: `service is down`. */
  trouble?: string;
  /** Once stopped it can be started again. It keeps its number, and the next run of the app lists it too. */
  restartable?: boolean;
  /** It has stopped, and connections that it relayed still go on, unrecorded. */
  carrying?: boolean;
}

/** Long work that can be cancelled. */
export interface TaskState {
  id: number;
  title: string;
  fraction: number;
}

/** Everything about the workspace that the frame of the window shows. */
export interface SessionState {
  captures: CaptureState[];
  current?: number;
  sources: SourceState[];
  tasks: TaskState[];
  /** Errors and warnings that stay in view until they are dismissed, such as that recording has stopped. */
  alarms: ({ id: number } & Notice)[];
}

/** What does not change while the app runs. */
export interface About {
  version: string;
  protocols: { name: string; title: string }[];
  builtInSchemas: string[];
}

declare module '../api.js' {
  interface Calls {
    'session.begin'(): { about: About; state: SessionState; settings: Record<string, unknown> };
    'settings.set'(input: { key: string; value: unknown }): void;
    /** Writes the settings now, instead of a moment after their last change. */
    'settings.flush'(): void;
    'task.cancel'(input: { id: number }): void;
    'alarm.dismiss'(input: { id: number }): void;
    'source.start'(input: { id: number }): void;
    'source.stop'(input: { id: number }): void;
    /** Stops a source if it runs, and takes it off the list. Its traffic stays in the capture. */
    'source.remove'(input: { id: number }): void;
  }
  interface Events {
    state: SessionState;
    notice: Notice;
    setting: { key: string; value: unknown };
  }
}
