import { DISTANCE, type Pair } from '../../compare/align.js';
import { Candidates } from '../../compare/candidates.js';
import { firstNot } from '../../platform/bisect.js';

/** What pairing asks about the calls of the two captures. Each is given by its message's number. */
export interface CallTraits {
  /** `close` when they ask the same and were answered differently. */
  distance(left: number, right: number): number;
  /** A number that is equal for calls that ask the same; with `answered`, that were answered alike too. */
  fingerprint(side: 'left' | 'right', n: number, what: 'asked' | 'answered' | 'asked without ids'): number;
  /** Equal for the connections of the two captures that belong together. */
  place(side: 'left' | 'right', n: number): number;
  /** Whether all calls up to these two were made one at a time and in the same order, so that order explains nothing. */
  inStep(left: number, right: number): boolean;
}

interface Index {
  asked: Candidates<number | string>;
  answered: Candidates;
  withoutIds: Candidates;
  /** The fingerprints of the left calls, so that the partner of one is not given to another. */
  wanted: Set<number>;
}

/** How many numbers must be moved to sort a list: all but those of its longest rising subsequence. */
function outOfOrder(numbers: number[]): number {
  const ends: number[] = [];
  for (const number of numbers) ends[firstNot(ends.length, (at) => ends[at] < number)] = number;
  return numbers.length - ends.length;
}

/** Pairs the calls of one name in two captures by what they ask, in whatever order they were made. */
export class CallPairing {
  private readonly taken: Set<number> = new Set();
  private readonly partners: number[] = [];
  private readonly unpaired: number[] = [];
  /** The first of the right side that is not taken. */
  private next: number = 0;
  private index: Index | undefined;

  constructor(
    private readonly left: number[],
    private readonly right: number[],
    private readonly traits: CallTraits,
  ) {}

  /** How many of the paired calls were made in another order. */
  get moved(): number {
    return outOfOrder(this.partners);
  }

  /** The partner of a left call. They must be asked for in order. */
  partnerOf(n: number): number | undefined {
    const partner = this.next < this.right.length ? this.search(n) : undefined;
    if (partner === undefined) this.unpaired.push(n);
    else {
      this.partners.push(partner);
      this.taken.add(partner);
      while (this.taken.delete(this.right[this.next])) this.next++;
    }
    return partner;
  }

  /** The calls that nothing on the other side resembles, side by side in order. */
  rest(): Pair[] {
    const { unpaired } = this;
    const free = this.right.slice(this.next).filter((n) => !this.taken.has(n));
    return Array.from({ length: Math.max(unpaired.length, free.length) }, (_, at) => [unpaired[at], free[at]]);
  }

  private search(n: number): number | undefined {
    const { traits } = this;
    const first = this.right[this.next];
    const same = (other: number): boolean => traits.distance(n, other) === DISTANCE.same;
    const asksTheSame = (other: number): boolean => traits.distance(n, other) !== DISTANCE.different;
    const place = traits.place('left', n);
    if (place === traits.place('right', first) && (traits.inStep(n, first) ? asksTheSame(first) : same(first)))
      return first;
    this.index ??= this.makeIndex();
    const { asked, answered, withoutIds, wanted } = this.index;
    const [fingerprint, looseFingerprint] = [
      traits.fingerprint('left', n, 'asked'),
      traits.fingerprint('left', n, 'asked without ids'),
    ];
    const unwanted = (other: number): boolean => !wanted.has(traits.fingerprint('right', other, 'answered'));
    const changed = (): boolean =>
      this.left.length === this.right.length && !wanted.has(traits.fingerprint('right', first, 'asked without ids'));
    // Its own connection comes first: where ids are counted, another client's equal answer is a coincidence.
    return (
      asked.find(`${place} ${fingerprint}`, same, 1) ??
      answered.find(traits.fingerprint('left', n, 'answered'), same) ??
      asked.find(fingerprint, same) ??
      withoutIds.find(looseFingerprint, same) ??
      asked.find(fingerprint, (other) => unwanted(other) && asksTheSame(other)) ??
      asked.find(fingerprint, asksTheSame) ??
      withoutIds.find(looseFingerprint, asksTheSame) ??
      // Paired now, and not with the rest, so that a token in its answer is known to the calls that follow.
      (changed() ? first : undefined)
    );
  }

  /** Made at the first call that is not where it was, which two equal captures never have. */
  private makeIndex(): Index {
    const { traits, right } = this;
    const isTaken = (n: number): boolean => this.taken.has(n) || !(n >= right[this.next]);
    const [asked, answered, withoutIds] = [
      new Candidates<number | string>(isTaken),
      new Candidates(isTaken),
      new Candidates(isTaken),
    ];
    for (const n of right.slice(this.next)) {
      const fingerprint = traits.fingerprint('right', n, 'asked');
      asked.add(fingerprint, n);
      asked.add(`${traits.place('right', n)} ${fingerprint}`, n);
      answered.add(traits.fingerprint('right', n, 'answered'), n);
      withoutIds.add(traits.fingerprint('right', n, 'asked without ids'), n);
    }
    const ahead = this.left.slice(this.partners.length + this.unpaired.length);
    const wanted = new Set(
      ahead.flatMap((n) => [
        traits.fingerprint('left', n, 'answered'),
        traits.fingerprint('left', n, 'asked without ids'),
      ]),
    );
    return { asked, answered, withoutIds, wanted };
  }
}
