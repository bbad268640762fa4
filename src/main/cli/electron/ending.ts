import { dirname, join } from 'node:path';
import { shellWord } from '../../platform/printable.js';

/** Why the desktop app did not run, and what the user can do about it. */
export interface Obstacle {
  cause: string;
  cure?: string;
}

/** Chromium's words for a sandbox that cannot start, by either of its two means. */
const NO_SANDBOX = /SUID sandbox|No usable sandbox|setuid sandbox|Failed to move to new namespace|credentials\.cc/;

/** Explains an Electron that ended badly, from its status or signal and what it wrote to standard error. */
export function explainEnding(executable: string, ending: string, said: string): Obstacle {
  if (NO_SANDBOX.test(said)) {
    const named = /make sure that (.+) is owned by root/.exec(said)?.[1];
    const helper = shellWord(named ?? join(dirname(executable), 'chrome-sandbox'));
    return {
      cause: "Electron's sandbox cannot start, because this system denies it user namespaces (as Ubuntu 24.04 does)",
      cure: `to get the desktop window, run this once:\n  sudo chown root:root ${helper} && sudo chmod 4755 ${helper}`,
    };
  }
  const lines = said.split('\n').filter((line) => line.trim() !== '');
  const line = lines.find((text) => /FATAL|error while loading|Missing X/.test(text)) ?? lines.at(-1);
  return { cause: `Electron ended with ${ending}${line ? ` (${line.replace(/^\[.*?\] /, '')})` : ''}` };
}
