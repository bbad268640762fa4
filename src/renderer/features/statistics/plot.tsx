import 'uplot/dist/uPlot.min.css';
import { type ReactNode, useEffect, useRef } from 'react';
import UPlot from 'uplot';
import type { Tone } from '../../../common/calls/rows.js';
import { useSize } from '../../parts/use-size.js';

/** One quantity in each interval. */
export interface Trace {
  values: (number | null)[];
  tone: Tone;
  /** How strongly the area below it is tinted, from 0 to 1. */
  tint: number;
}

interface PlotProps {
  label: string;
  startMs: number;
  intervalMs: number;
  /** Their number, tones and tints must not change. */
  traces: Trace[];
  format(value: number): string;
  /** It decides which steps the scale may take. */
  unit: keyof typeof STEPS;
  onPoint(interval: number | undefined): void;
  /** A click on one interval, or a drag across several. */
  onChoose(first: number, last: number): void;
}

const FONT = '10px Inter, system-ui, sans-serif';
const DECIMAL_STEPS: number[] = Array.from({ length: 60 }, (_, i) => [1, 2, 5][i % 3] * 10 ** (Math.floor(i / 3) - 6));
const STEPS = {
  ms: DECIMAL_STEPS,
  count: DECIMAL_STEPS.filter((step) => step >= 1),
  bytes: Array.from({ length: 50 }, (_, power) => 2 ** power),
} as const;

/** A canvas cannot read the theme's tokens, so they are resolved on an element at each drawing. */
function colour(token: string, opacity: number = 1): (plot: UPlot) => string {
  return ({ root }) => {
    root.style.color = `var(--${token})`;
    return getComputedStyle(root).color.replace(/^rgb\((.*)\)$/, `rgba($1, ${opacity})`);
  };
}

/** A time on the axis, in milliseconds if the axis ends within a second, with the digits that its step needs. */
function moment(ms: number, step: number, last: number): string {
  const [divisor, unit] = last < 1000 ? [1, 'ms'] : [1000, 's'];
  return `${(ms / divisor).toFixed(Math.max(0, -Math.floor(Math.log10(step / divisor) + 1e-9)))} ${unit}`;
}

/** A level for each interval, joined to its neighbours. An interval that has nothing is left blank. */
function levels(plot: UPlot, series: number): UPlot.Series.Paths {
  const values = plot.data[series];
  const { left, top, width, height } = plot.bbox;
  const [stroke, fill] = [new Path2D(), new Path2D()];
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (!value) continue;
    const [from, to] = [index, index + 1].map((edge) => Math.round(left + (edge * width) / values.length));
    const y = Math.round(plot.valToPos(value, 'y', true));
    if (!values[index - 1]) stroke.moveTo(from, top + height);
    stroke.lineTo(from, y);
    stroke.lineTo(to, y);
    if (!values[index + 1]) stroke.lineTo(to, top + height);
    fill.rect(from, y, to - from, top + height - y);
  }
  return { stroke, fill };
}

function seriesOf({ tone, tint }: Trace): UPlot.Series {
  return { stroke: colour(tone), fill: colour(tone, tint), width: 1, paths: levels, points: { show: false } };
}

function dataOf({ startMs, intervalMs, traces }: PlotProps): UPlot.AlignedData {
  return [
    traces[0].values.map((_, index) => startMs + (index + 0.5) * intervalMs),
    ...traces.map(({ values }) => values),
  ];
}

function optionsOf(props: () => PlotProps): UPlot.Options {
  const axis = { font: FONT, stroke: colour('text-muted'), ticks: { show: false }, gap: 3 };
  const { traces, unit } = props();
  return {
    width: 0,
    height: 0,
    padding: [8, 18, 0, 0],
    legend: { show: false },
    cursor: {
      y: false,
      points: { show: false },
      drag: { setScale: false, dist: 4 },
      sync: { key: 'statistics', filters: { pub: (type) => type === 'mousemove' || type === 'mouseleave' } },
    },
    scales: {
      x: {
        time: false,
        range: () => [props().startMs, props().startMs + props().intervalMs * props().traces[0].values.length],
      },
      y: { range: (_, __, max) => [0, (max || 1) * 1.12] },
    },
    axes: [
      {
        ...axis,
        size: 20,
        gap: 6,
        space: 48,
        incrs: DECIMAL_STEPS,
        grid: { show: false },
        values: (_, splits, __, ___, step) => splits.map((ms) => moment(ms, step, splits[splits.length - 1])),
      },
      {
        ...axis,
        size: 50,
        space: 22,
        incrs: STEPS[unit],
        grid: { stroke: colour('line'), width: 1 },
        values: (_, splits) => splits.map((value) => (value ? props().format(value) : '0')),
      },
    ],
    series: [{}, ...traces.map(seriesOf)],
    hooks: { setCursor: [({ cursor }) => props().onPoint(cursor.idx ?? undefined)] },
  };
}

/** Quantities over time. Pointing at one chart points at the same time in the others. */
export function Plot(props: PlotProps): ReactNode {
  const box = useRef<HTMLDivElement>(null);
  const plot = useRef<UPlot>(undefined);
  const latest = useRef(props);
  latest.current = props;
  const { width, height } = useSize(box);

  useEffect(() => {
    const made = new UPlot(
      optionsOf(() => latest.current),
      dataOf(latest.current),
      box.current as HTMLElement,
    );
    plot.current = made;
    const stop = new AbortController();
    const intervalAt = ({ clientX }: MouseEvent): number =>
      made.posToIdx(clientX - made.over.getBoundingClientRect().left);
    const press = (down: MouseEvent): void => {
      const release = (up: MouseEvent): void => {
        const ends = [intervalAt(down), intervalAt(up)];
        made.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
        latest.current.onChoose(Math.min(...ends), Math.max(...ends));
      };
      if (down.button === 0) window.addEventListener('mouseup', release, { once: true, signal: stop.signal });
    };
    made.over.addEventListener('mousedown', press);
    const repaint = (): void => made.redraw();
    const theme = new MutationObserver(repaint);
    theme.observe(document.documentElement, { attributeFilter: ['data-theme'] });
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', repaint, { signal: stop.signal });
    return () => {
      stop.abort();
      theme.disconnect();
      made.destroy();
    };
  }, []);
  useEffect(() => plot.current?.setSize({ width, height }), [width, height]);
  useEffect(() => plot.current?.setData(dataOf(latest.current)), [props.traces[0].values]);

  return <div ref={box} className="plot" role="img" aria-label={props.label} />;
}
