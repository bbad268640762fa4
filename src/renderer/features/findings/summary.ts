import { create, type StoreApi, type UseBoundStore } from 'zustand';
import type { FindingsSummary } from '../../../common/calls/findings.js';
import { onEvent } from '../../state/bridge.js';
import { useReadingKey } from '../../state/session.js';
import { useCall } from '../../state/use-call.js';

/** Grows whenever the findings, or the search for them, have changed. */
export const useFindingsChanges: UseBoundStore<StoreApi<number>> = create<number>(() => 0);

export function listenForFindings(): void {
  onEvent('findings', () => useFindingsChanges.setState((changes) => changes + 1, true));
}

/** How the search stands for the capture that the window shows. */
export function useFindingsSummary(): FindingsSummary | undefined {
  const key = useReadingKey();
  const { data, loading } = useCall('findings.summary', undefined, {
    key,
    refresh: useFindingsChanges(),
    skip: key === undefined,
  });
  return loading ? undefined : data;
}
