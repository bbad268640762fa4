import { useEffect, useRef, useState } from 'react';
import type { CallName, InputOf, OutputOf } from '../../common/api.js';
import { type CallOptions, Cancelled, call, messageOf } from './bridge.js';

export interface Asked<Output> {
  /** The last answer. It stays while the next is awaited, so that nothing flickers. */
  data?: Output;
  error?: string;
  /** There is no answer yet for this input and key. */
  loading: boolean;
  /** The work was cancelled, as from the status bar. */
  cancelled?: boolean;
  progress?: number;
}

export interface AskOptions {
  /** A change cancels the call and makes it anew, as a change of input does. */
  key?: unknown;
  /** A change makes the call again once the one under way has ended: for a count that keeps growing. */
  refresh?: unknown;
  /** The least time between two such calls. */
  restMs?: number;
  /** No call is made while this is set. */
  skip?: boolean;
}

type AnyCall = (name: CallName, input: unknown, options: CallOptions) => Promise<unknown>;

/** Keeps the answer to a call up to date for as long as a component is shown. */
export function useCall<Name extends CallName>(
  name: Name,
  input: InputOf<Name>,
  { key, refresh, restMs = 0, skip = false }: AskOptions = {},
): Asked<OutputOf<Name>> {
  const identity = JSON.stringify([name, input, key, skip]);
  const [asked, setAsked] = useState<Omit<Asked<OutputOf<Name>>, 'loading'> & { identity?: string }>({});
  const again = useRef<() => void>(undefined);
  useEffect(() => again.current?.(), [refresh]);
  useEffect(() => {
    if (skip) return;
    const stop = new AbortController();
    const { signal } = stop;
    const onProgress = (progress: number): unknown => signal.aborted || setAsked((before) => ({ ...before, progress }));
    let [busy, stale] = [false, false];
    const ask = async (): Promise<void> => {
      stale = true;
      if (busy) return;
      for (busy = true; stale && !signal.aborted; ) {
        stale = false;
        try {
          const data = (await (call as AnyCall)(name, input, { signal, onProgress })) as OutputOf<Name>;
          if (!signal.aborted) setAsked({ data, identity });
        } catch (error) {
          if (signal.aborted) return;
          if (error instanceof Cancelled) return setAsked(({ data }) => ({ data, cancelled: true, identity }));
          setAsked({ error: messageOf(error), identity });
        }
        if (restMs > 0) await new Promise((resolve) => setTimeout(resolve, restMs));
      }
      busy = false;
    };
    again.current = (): void => void ask();
    void ask();
    return () => {
      again.current = undefined;
      stop.abort();
    };
  }, [identity]);
  if (skip) return { loading: false };
  return asked.identity === identity
    ? { ...asked, loading: false }
    : { data: asked.data, progress: asked.progress, loading: true };
}
