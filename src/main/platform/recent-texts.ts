const REPEAT_MS = 5000;
const MAX_REMEMBERED = 1000;

/** Keeps one warning from being told again and again, however many callers or messages cause it. */
export class RecentTexts {
  private readonly told: Map<string, number> = new Map();

  /** Whether a text was told in the last few seconds. If not, it counts as told now. */
  repeats(text: string): boolean {
    const now = performance.now();
    if (now - (this.told.get(text) ?? -REPEAT_MS) < REPEAT_MS) return true;
    if (this.told.size === MAX_REMEMBERED) this.told.clear();
    this.told.set(text, now);
    return false;
  }
}
