import { create, type StoreApi, type UseBoundStore } from 'zustand';
import type { MessagePlace } from '../../../common/calls/diff.js';
import { toast } from '../../parts/toast.js';
import { call } from '../../state/bridge.js';

interface Diffing {
  mode: 'messages' | 'captures';
  /** The message that the selected one is compared with. */
  pinned?: MessagePlace;
  /** The two captures, by id. */
  a?: number;
  b?: number;
}

export const useDiff: UseBoundStore<StoreApi<Diffing>> = create<Diffing>(() => ({ mode: 'messages' }));

/** Adds a rule to a capture's replay settings, which a diff follows too. */
export async function ignoreIn(capture: number, field: string): Promise<void> {
  await call('replay.ignore', { capture, field });
  toast(`Ignoring ${field}. To keep that, save the settings under Replay.`);
}
