import type { Capture } from '../capture/capture.js';
import { nameOf } from '../codec/message-name.js';
import { covers, walk } from '../codec/value/path.js';
import { compileRule, type FieldRule, mergeNoise, type NoiseSettings, splitScope } from '../compare/noise.js';
import { underRequestName } from '../compare/request-name.js';
import { viewsOf } from '../compare/views.js';

/** A capture that is longer than this is not searched. */
const MAX_SEARCHED = 100_000;

/** A warning for each field rule that names nothing in a capture, which is most likely a slip. */
export function unusedRuleWarnings(capture: Capture, settings: NoiseSettings): string[] {
  const { ignore, rules } = mergeNoise(settings);
  const given = [...rules, ...ignore.map((text): FieldRule => ({ ...splitScope(text), match: 'ignore' }))];
  const idle = new Map(given.map((rule) => [rule, compileRule(rule).path]));
  if (capture.count > MAX_SEARCHED) return [];
  for (let n = 1; n <= capture.count && idle.size > 0; n++) {
    const message = underRequestName(capture, capture.message(n));
    walk(viewsOf(message, message)[0], (_, path) => {
      for (const [rule, pattern] of idle)
        if ((rule.name ?? nameOf(message)) === nameOf(message) && covers(pattern, path)) idle.delete(rule);
    });
  }
  return [...idle.keys()].map(
    ({ name, path }) =>
      `no ${name ? `${name} ` : ''}message in ${capture.path} has a field ${path}: name one field at a time, like value.Items[*].PID or NAME:value.PID`,
  );
}
