import type { Protocol } from '../protocol.js';
import { VomAuditor } from './auditor.js';
import { detect } from './detect.js';
import { VomFramer } from './framer.js';
import { VomSpeaker } from './speaker.js';

/** Vanadium's self-describing value format, and the agent's calls on top of it. */
export const protocol: Protocol = {
  name: 'vom',
  title: 'Vanadium VOM',
  headerFields: ['id'],
  manners: { ordered: false, stateful: true, canonical: false, volatile: [] },
  detect,
  codec: ({ maxMessage }) => ({
    framer: (sink) => new VomFramer(sink, maxMessage),
    speaker: () => new VomSpeaker(maxMessage),
    vocabulary: () => ({ templates: [], shapes: new Map() }),
    auditor: (report) => new VomAuditor(report),
  }),
};
