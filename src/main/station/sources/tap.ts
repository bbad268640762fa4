import { Tap, type TapSettings } from '../../tap/tap.js';
import type { Starter } from '../source-kinds.js';

export interface TapControls {
  /** Where clients connect, and the tap's number among the capture's sources. */
  describe(): { address: string; source: number | undefined };
  stop(): Promise<void>;
}

export const start: Starter<TapSettings, TapControls> = async (settings, context) => {
  const tap = await Tap.start(settings, context);
  return { describe: () => ({ address: tap.address, source: tap.sourceId }), stop: () => tap.stop() };
};

declare module '../source-kinds.js' {
  interface SourceKinds {
    tap: typeof start;
  }
}
