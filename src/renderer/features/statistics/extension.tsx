import './statistics.css';
import { ChartColumn } from 'lucide-react';
import type { Extension } from '../../shell/extension.js';
import { StatisticsView } from './statistics-view.js';

export const extension: Extension = {
  views: [{ id: 'statistics', title: 'Statistics', icon: ChartColumn, order: 70, component: StatisticsView }],
};
