const SHORTEST = 8;
const LONGEST = 1024;

/**
 * Decides when to wait for the next read awake. Waking a sleeping thread is half the time of a small call, so waiting
 * awake pays on a connection whose calls follow each other at once. Anywhere else it is in vain, and is tried ever more rarely.
 */
export class BackOff {
  private reads: number = 0;
  private needed: number = SHORTEST;

  /** Counts a read, and tells whether to wait for the next one awake. */
  due(): boolean {
    return ++this.reads >= this.needed;
  }

  /** Starts counting again, as when the reads come from another connection. */
  restart(): void {
    this.reads = 0;
  }

  /** Takes the news of whether a read came during the wait. */
  report(paid: boolean): void {
    this.needed = paid ? SHORTEST : Math.min(LONGEST, this.needed * 2);
    if (!paid) this.restart();
  }
}
