import type { Notice } from '../../common/words.js';
import type { Recorder } from '../capture/recorder.js';

export interface SourceContext<Event> {
  /** Absent when nothing is being recorded. */
  recorder: Recorder | undefined;
  /** Tells the user something about this source. */
  notify(notice: Notice): void;
  /** Sends any other news to whoever started it. */
  emit(event: Event): void;
}

/** What can be asked of a running source. Arguments and results cross threads, so they are plain data. */
export interface Controls {
  /** What it gives is for whoever stopped it. */
  stop(): unknown;
}

/** Starts one kind of source. Each file in `kinds/` exports one as `start`. */
export type Starter<Options, Running extends Controls, Event = never> = (
  options: Options,
  context: SourceContext<Event>,
) => Promise<Running>;

/** The starters, by the name of their file. Each file adds its own entry through `declare module`. */
// biome-ignore lint/suspicious/noEmptyInterface: filled in by declaration merging
export interface SourceKinds {}

export type OptionsOf<Kind extends keyof SourceKinds> = SourceKinds[Kind] extends (
  options: infer Options,
  context: never,
) => unknown
  ? Options
  : never;

export type EventOf<Kind extends keyof SourceKinds> = SourceKinds[Kind] extends (
  options: never,
  context: SourceContext<infer Event>,
) => unknown
  ? Event
  : never;

/** A running source as seen from another thread: the same methods, each returning a promise. */
export type RemoteSource<Kind extends keyof SourceKinds> = SourceKinds[Kind] extends (
  ...given: never[]
) => Promise<infer Running>
  ? {
      [Name in keyof Running]: Running[Name] extends (...given: infer Given) => infer Result
        ? (...given: Given) => Promise<Awaited<Result>>
        : never;
    }
  : never;
