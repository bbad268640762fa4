import { Column } from '../../capture/column.js';
import { InspectorError } from '../../platform/failure.js';
import { OrderedSet } from './ordered-set.js';

/** What a row is sorted by. Numbers come before texts, and rows with nothing come last in either direction. */
export type Key = number | string | undefined;

/** Each different text is kept in memory. */
const MAX_TEXTS = 250_000;
const [UNKNOWN, NUMBER, TEXT, NOTHING] = [0, 1, 2, 3];

/** Message numbers by a key that may change. Rows with the same key keep the order of their arrival. */
export class SortedRows {
  readonly order: OrderedSet = new OrderedSet((a, b) => this.compare(a, b));
  private readonly types: Column = new Column();
  /** The number, or the text's place in `texts`. */
  private readonly keys: Column = new Column();
  private readonly texts: string[] = [];
  private readonly textIds: Map<string, number> = new Map();
  private readonly direction: number;

  constructor(
    private readonly keyOf: (n: number) => Key,
    descending: boolean,
  ) {
    this.direction = descending ? -1 : 1;
  }

  /** Adds row `n`, or moves it to where it now belongs. */
  place(n: number): void {
    if (this.types.get(n) !== UNKNOWN) this.order.delete(n);
    this.readKey(n);
    this.order.add(n);
  }

  /** The position that row `n` has, or would have. */
  indexOf(n: number): number {
    if (this.types.get(n) === UNKNOWN) this.readKey(n);
    return this.order.indexOf(n);
  }

  private readKey(n: number): void {
    const key = this.keyOf(n);
    if (typeof key === 'string') this.keys.set(n, this.idOf(key));
    else this.keys.set(n, key || 0);
    this.types.set(n, typeof key === 'string' ? TEXT : key === undefined || Number.isNaN(key) ? NOTHING : NUMBER);
  }

  private idOf(text: string): number {
    let id = this.textIds.get(text);
    if (id !== undefined) return id;
    if (this.texts.length === MAX_TEXTS)
      throw new InspectorError(
        `cannot sort by a column with more than ${MAX_TEXTS.toLocaleString('en-US')} different texts: filter the list first`,
      );
    // A slice of a string would keep the whole payload that it was cut from.
    const own = Buffer.from(text, 'utf16le').toString('utf16le');
    id = this.texts.push(own.toLowerCase()) - 1;
    this.textIds.set(own, id);
    return id;
  }

  private compare(a: number, b: number): number {
    const type = this.types.get(a);
    const byType = type - this.types.get(b);
    if (byType !== 0) return byType;
    const x = this.keys.get(a);
    const y = this.keys.get(b);
    if (x === y) return a - b;
    if (type === NUMBER) return x < y ? -this.direction : this.direction;
    const { texts } = this;
    return texts[x] === texts[y] ? a - b : texts[x] < texts[y] ? -this.direction : this.direction;
  }
}
