type Page = Uint8Array | Uint16Array | Uint32Array | Float64Array;

const PAGE_BITS = 14;
const PAGE_MASK: number = (1 << PAGE_BITS) - 1;

/** An empty page of the narrowest type that holds `value`. */
function pageFor(value: number): Page {
  if (value !== value >>> 0) return new Float64Array(PAGE_MASK + 1);
  return new (value > 0xffff ? Uint32Array : value > 0xff ? Uint16Array : Uint8Array)(PAGE_MASK + 1);
}

/**
 * A growing array of numbers, zero where never set. It grows by pages, each no wider than its numbers need, so little is
 * ever copied and zeros cost nothing.
 */
export class Column {
  private readonly pages: (Page | undefined)[] = [];

  get(index: number): number {
    const page = this.pages[index >>> PAGE_BITS];
    return page === undefined ? 0 : page[index & PAGE_MASK];
  }

  set(index: number, value: number): void {
    const page = this.pages[index >>> PAGE_BITS];
    if (page === undefined && value === 0) return;
    if (page !== undefined) {
      page[index & PAGE_MASK] = value;
      if (page[index & PAGE_MASK] === value || page instanceof Float64Array) return;
    }
    const wider = pageFor(value);
    if (page) wider.set(page);
    wider[index & PAGE_MASK] = value;
    this.pages[index >>> PAGE_BITS] = wider;
  }
}

/** Numbers the distinct things it is given, from 0, so that a column can refer to them. */
export class Numbering<T> {
  readonly all: T[] = [];
  private readonly ids: Map<T, number> = new Map();

  constructor(...first: T[]) {
    for (const thing of first) this.idOf(thing);
  }

  idOf(thing: T): number {
    let id = this.ids.get(thing);
    if (id === undefined) {
      id = this.all.push(thing) - 1;
      this.ids.set(thing, id);
    }
    return id;
  }
}
