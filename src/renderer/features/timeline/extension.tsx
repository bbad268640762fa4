import type { Extension } from '../../shell/extension.js';
import { TimelineStrip } from './timeline.js';

export const extension: Extension = { strips: [{ id: 'timeline', order: 50, component: TimelineStrip }] };
