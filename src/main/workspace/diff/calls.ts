import { z } from 'zod';
import type { ChangeRow } from '../../../common/calls/diff.js';
import { type Change, diffCaptures, diffMessages } from '../../analysis/diff/diff.js';
import { diffCountsText } from '../../analysis/diff/diff-text.js';
import type { Message } from '../../codec/message.js';
import { nameOf } from '../../codec/message-name.js';
import { Noise, type NoiseSettings } from '../../compare/noise.js';
import { carriedRows, sideBySide } from '../../compare/side-by-side.js';
import { compileFilter } from '../../filter/filter.js';
import { InspectorError } from '../../platform/failure.js';
import { printable } from '../../platform/printable.js';
import { detailsOf } from '../../replay/report-text.js';
import type { OpenCapture } from '../captures/open-capture.js';
import { whenRead } from '../replay/runner.js';
import { SettingsFile } from '../replay/settings-file.js';
import type { Workspace } from '../workspace.js';

/** An accepted value says what a service should answer now; it is not what the capture holds. */
function noiseOf({ settings }: Workspace, open: OpenCapture): NoiseSettings {
  return { ...SettingsFile.of(open, settings).settings(), accept: [] };
}

const titleOf = (message: Message): string => printable(`#${message.n} ${message.kind} ${nameOf(message)}`.trim());

function rowOf({ type, a, b, kind, name, summary, differences }: Change, reveal: boolean): ChangeRow {
  const detail = detailsOf({ summary, differences: differences.slice(0, 3) }, reveal).join(', ');
  return { type, a, b, kind, name: printable(name), detail: printable(detail) };
}

/** Comparing two messages, or two open captures. */
export function install(workspace: Workspace): void {
  const { captures, tasks } = workspace;
  const shown = z.object({ reveal: z.boolean() });
  const place = z.object({ capture: z.int(), n: z.int() });
  let latest: { a: number; b: number; changes: Change[]; noise: Noise } | undefined;

  workspace.handle('diff.messages', shown.extend({ a: place, b: place }), ({ a, b, reveal }) => {
    const [left, right] = [a, b].map(({ capture, n }) => captures.get(capture).message(n));
    const settings = noiseOf(workspace, captures.get(a.capture));
    const differences = diffMessages(left, right, settings).changes[0]?.differences ?? [];
    const compared = sideBySide(left, right, differences, new Noise(settings), reveal);
    const titles: [string, string] = [titleOf(left), titleOf(right)];
    return { ...compared, differences: differences.length, titles };
  });
  workspace.handle(
    'diff.captures',
    shown.extend({ a: z.int(), b: z.int(), filter: z.string() }),
    async (input, call) => {
      const [a, b] = [captures.get(input.a), captures.get(input.b)];
      const settings = noiseOf(workspace, a);
      const filter = input.filter.trim() ? compileFilter(input.filter).matches : undefined;
      const diff = await tasks.run(
        `Comparing ${a.name} with ${b.name}`,
        async (work) => {
          for (const open of [a, b]) await whenRead(open, work.signal);
          return diffCaptures(a.capture, b.capture, { ...settings, ...work, filter, prepared: true });
        },
        call,
      );
      call.signal.throwIfAborted();
      const { same, changes, counts, carried } = diff;
      latest = { a: input.a, b: input.b, changes, noise: new Noise(settings) };
      return {
        same,
        text: diffCountsText(diff),
        changes: changes.map((change) => rowOf(change, input.reveal)),
        unlisted: counts.changed + counts.removed + counts.added - changes.length,
        carried: carriedRows(carried, input.reveal),
      };
    },
  );
  workspace.handle('diff.change', shown.extend({ index: z.int() }), ({ index, reveal }) => {
    const change = latest?.changes[index];
    if (!latest || !change) throw new InspectorError('that change is no longer listed');
    const messageOf = (capture: number, n?: number): Message | undefined =>
      n === undefined ? undefined : captures.get(capture).message(n);
    return sideBySide(
      messageOf(latest.a, change.a),
      messageOf(latest.b, change.b),
      change.differences,
      latest.noise,
      reveal,
    );
  });
}
