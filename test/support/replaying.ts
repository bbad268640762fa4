import { type ReplayOptions, replay } from '../../src/main/replay/replay-file.js';
import type { ReplayReport } from '../../src/main/replay/report.js';
import { detailsOf } from '../../src/main/replay/report-text.js';
import { exchange, type Line, notification, result, serveLines, writeRecording } from './line-service.js';
import { scratch } from './scratch.js';

/** Replays some lines against a service that answers as told. */
export async function run(
  lines: Line[],
  answer: Parameters<typeof serveLines>[1],
  options: Partial<ReplayOptions> = {},
) {
  const path = scratch();
  const { to, heard } = await serveLines(path('s.sock'), answer);
  const report = await replay(writeRecording(path('run.jsonl'), lines), { to, ...options });
  return { report, heard, problems: problemsOf(report) };
}

export const problemsOf = ({ problems }: ReplayReport) =>
  problems.map((problem) => `${problem.type} ${problem.n ?? '-'} ${problem.name}: ${detailsOf(problem, true)[0]}`);

const ticks = (...counts: number[]) => counts.map((count) => notification('tick', { count }));
export const TICKING: Line[] = [
  ...exchange(1, 'go', {}, true),
  ...ticks(1, 2, 3, 4, 5).map((tick): Line => ['server', tick]),
];
export const ticking =
  (...counts: number[]): Parameters<typeof serveLines>[1] =>
  ({ id }, { say }) => {
    for (const message of [result(id, true), ...ticks(...counts)]) say(message);
  };
