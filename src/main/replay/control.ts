/** Pauses and steps a replay. It holds back only what the client sends; answers are compared as they come. */
export class ReplayControl {
  /** The recorded message that is being held back. */
  holding: number | undefined;
  private allowed: number = Number.POSITIVE_INFINITY;
  private release: (() => void) | undefined;

  /** `onHold` is told whenever the replay comes to rest. */
  constructor(private readonly onHold?: () => void) {}

  pause(): void {
    this.allowed = 0;
  }

  resume(): void {
    this.allow(Number.POSITIVE_INFINITY);
  }

  /** Lets one more message go out, and pauses before the next. */
  step(): void {
    this.allow(Number.isFinite(this.allowed) ? this.allowed + 1 : 1);
  }

  /** Asked before message `n` is sent. Returns what to wait for, if anything. */
  gate(n: number): Promise<void> | undefined {
    if (this.allowed > 0) {
      this.allowed--;
      return undefined;
    }
    return new Promise((resolve) => {
      this.release = resolve;
      this.holding = n;
      this.onHold?.();
    });
  }

  private allow(count: number): void {
    const { release } = this;
    this.allowed = release ? count - 1 : count;
    this.release = undefined;
    this.holding = undefined;
    release?.();
  }
}
