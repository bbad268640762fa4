import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Notice } from '../../common/words.js';
import { causeOf } from '../platform/failure.js';
import { readTextFile } from '../platform/text-file.js';
import { counted } from '../platform/units.js';
import { parseRules } from './parse-rules.js';
import type { Host, RuleSet } from './rule-set.js';

const POLL_MS = 50;

/** Reads and checks a rules file. */
export function loadRules(path: string, host: Host): RuleSet {
  return parseRules(readTextFile(path, 'rules'), { host, name: path, folder: dirname(path) });
}

function stampOf(path: string): string {
  try {
    const stats = statSync(path);
    return stats.isFile() ? `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}` : 'not a file';
  } catch {
    return 'missing';
  }
}

/**
 * A rules file that is read again whenever it is saved. It is polled, since editors that save by renaming, links and
 * folders shared with a container all defeat the system's watchers.
 */
export class RulesFile {
  /** What it held when it was opened. */
  readonly rules: RuleSet;
  private stamp: string;
  private timer: NodeJS.Timeout | undefined;

  /** Throws if the file cannot be used. */
  constructor(
    readonly path: string,
    private readonly host: Host,
  ) {
    this.stamp = stampOf(path);
    this.rules = loadRules(path, host);
  }

  /** Hands each good edit to `apply`, which may refuse it by throwing. A broken edit is only reported. */
  watch(apply: (rules: RuleSet) => void, notify: (notice: Notice) => void): void {
    let previous = this.stamp;
    this.timer = setInterval(() => {
      const stamp = stampOf(this.path);
      // A save takes several steps, so the file must stay the same for one round.
      const settled = stamp === previous;
      previous = stamp;
      if (!settled || stamp === this.stamp) return;
      this.stamp = stamp;
      try {
        const rules = loadRules(this.path, this.host);
        apply(rules);
        notify({ level: 'info', text: `reloaded ${this.path}: ${counted(rules.rules.length, 'rule')}` });
      } catch (error) {
        notify({ level: 'error', text: `${causeOf(error)}; the last good rules stay in force` });
      }
    }, POLL_MS).unref();
  }

  close(): void {
    clearInterval(this.timer);
  }
}
