import { type ReactNode, useState } from 'react';
import type { StatisticsReport } from '../../../common/analysis.js';
import type { Tone } from '../../../common/calls/rows.js';
import { formatCount, formatDuration, formatSize, formatTime, plural } from '../../parts/format.js';
import { attempt } from '../../parts/toast.js';
import { call } from '../../state/bridge.js';
import { Plot } from './plot.js';

const compact: Intl.NumberFormat = new Intl.NumberFormat('en-US', { notation: 'compact' });

/** A scale's steps are round, and need none of the zeros that align a table. */
function round(text: string): string {
  return text.replace(/(\.\d*[1-9])0+ |\.0+ /, '$1 ');
}

function latency(ms: number | null | undefined): string {
  return typeof ms === 'number' ? formatDuration(ms) : '–';
}

function Key({ tone, children }: { tone: Tone; children: ReactNode }): ReactNode {
  return (
    <span className="chart-key" data-tone={tone}>
      {children}
    </span>
  );
}

function Card({
  title,
  figure,
  remark,
  keys,
  children,
}: {
  title: string;
  figure: string;
  remark?: string;
  keys: ReactNode;
  children: ReactNode;
}): ReactNode {
  return (
    <section className="chart" aria-label={title}>
      <div className="chart-line">
        <h2 className="heading grow">{title}</h2>
        {keys}
      </div>
      <p className="chart-line">
        <b>{figure}</b>
        <span className="muted ellipsis">{remark}</span>
      </p>
      {children}
    </section>
  );
}

/** Messages, latency and bytes over time. The figure above each is the total, or that of the interval pointed at. */
export function Charts({ report: { total, series } }: { report: StatisticsReport }): ReactNode {
  const [pointed, onPoint] = useState<number>();
  const { startMs, intervalMs, messages, errors, bytes, meanLatencyMs, maxLatencyMs } = series;
  const at = pointed !== undefined && pointed < messages.length ? pointed : undefined;
  const onChoose = (first: number, last: number): void => {
    if (!messages.slice(first, last + 1).some(Boolean)) return;
    const range: [number, number] = [startMs + first * intervalMs, startMs + (last + 1) * intervalMs];
    void attempt(() => call('rows.narrow', { range }));
  };
  const shared = { startMs, intervalMs, onPoint, onChoose };
  const failed = at === undefined ? total.errors : errors[at];
  return (
    <div className="charts">
      <Card
        title="Messages"
        figure={formatCount(at === undefined ? total.messages : messages[at])}
        remark={failed > 0 ? plural(failed, 'error') : 'no errors'}
        keys={
          <>
            <Key tone="blue">all</Key>
            <Key tone="red">errors</Key>
          </>
        }
      >
        <Plot
          {...shared}
          label="Messages and errors over time"
          format={compact.format}
          traces={[
            { values: messages, tone: 'blue', shape: 'bars' },
            { values: errors, tone: 'red', shape: 'bars' },
          ]}
        />
      </Card>
      <Card
        title="Latency"
        figure={latency(at === undefined ? total.latencyMs?.p50 : meanLatencyMs[at])}
        remark={
          at !== undefined
            ? `mean, max ${latency(maxLatencyMs[at])}`
            : total.latencyMs
              ? `median, p99 ${latency(total.latencyMs.p99)}`
              : 'no answers'
        }
        keys={
          <>
            <Key tone="green">mean</Key>
            <Key tone="amber">max</Key>
          </>
        }
      >
        <Plot
          {...shared}
          label="Mean and highest latency over time"
          format={(ms) => round(formatDuration(ms))}
          traces={[
            { values: maxLatencyMs, tone: 'amber', shape: 'line' },
            { values: meanLatencyMs, tone: 'green', shape: 'line' },
          ]}
        />
      </Card>
      <Card
        title="Bytes"
        figure={formatSize(at === undefined ? total.bytes : bytes[at])}
        remark={
          at === undefined
            ? `${formatSize(Math.round(total.bytes / total.messages))} a message`
            : `at ${formatTime(startMs + at * intervalMs)} s`
        }
        keys={<span className="muted">per {round(formatDuration(intervalMs))}</span>}
      >
        <Plot
          {...shared}
          label="Bytes over time"
          binary
          format={(size) => round(formatSize(size))}
          traces={[{ values: bytes, tone: 'purple', shape: 'bars' }]}
        />
      </Card>
    </div>
  );
}
