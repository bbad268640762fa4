import './sequence.css';
import { ArrowRightLeft } from 'lucide-react';
import type { Extension } from '../../shell/extension.js';
import { SequenceView } from './sequence-view.js';

export const extension: Extension = {
  views: [{ id: 'sequence', title: 'Sequence', icon: ArrowRightLeft, order: 60, component: SequenceView }],
};
