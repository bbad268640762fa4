/** Runs a user's callback. What it throws surfaces as an uncaught exception, without costing the messages after it. */
export function notify<T extends unknown[]>(callback: (...values: T) => unknown, ...values: T): void {
  try {
    callback(...values);
  } catch (error) {
    queueMicrotask(() => {
      throw error;
    });
  }
}

/** The user's callbacks for one occurrence. */
export class Callbacks<T extends unknown[]> {
  private readonly all: Set<(...values: T) => unknown> = new Set();

  get size(): number {
    return this.all.size;
  }

  /** Returns a function that removes it. */
  add(callback: (...values: T) => unknown): () => void {
    this.all.add(callback);
    return () => this.remove(callback);
  }

  /** Removes one callback, or all of them. */
  remove(callback?: (...values: T) => unknown): void {
    if (callback) this.all.delete(callback);
    else this.all.clear();
  }

  notify(...values: T): void {
    for (const callback of this.all) notify(callback, ...values);
  }
}

/** The user's callbacks for each event number. */
export class EventCallbacks<T extends unknown[]> extends Map<number, Callbacks<T>> {
  /** Returns a function that removes it. */
  add(event: number, callback: (...values: T) => unknown): () => void {
    const callbacks = this.get(event) ?? new Callbacks<T>();
    this.set(event, callbacks);
    return callbacks.add(callback);
  }
}
