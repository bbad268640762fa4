/** Up to this many samples are kept as they are, so that small figures are exact and a rare name costs little. */
const EXACT_SAMPLES = 2048;
/** Past that, each bucket is 1% wider than the last, from 100 ns to a day. */
const SMALLEST_MS = 1e-4;
const LOG_GROWTH: number = Math.log(1.01);
const BUCKETS = 2780;

function bucketOf(ms: number): number {
  return ms <= SMALLEST_MS ? 0 : Math.min(BUCKETS - 1, Math.round(Math.log(ms / SMALLEST_MS) / LOG_GROWTH));
}

/** The distribution of some latencies, in bounded memory: exact for a few thousand, and within 0.5% for more. */
export class Latencies {
  count: number = 0;
  sum: number = 0;
  min: number = Number.POSITIVE_INFINITY;
  max: number = Number.NEGATIVE_INFINITY;
  private samples: number[] = [];
  private sorted: boolean = true;
  private buckets: Uint32Array | undefined;

  add(ms: number): void {
    this.count++;
    this.sum += ms;
    if (ms < this.min) this.min = ms;
    if (ms > this.max) this.max = ms;
    if (this.buckets) {
      this.buckets[bucketOf(ms)]++;
      return;
    }
    this.sorted = false;
    if (this.samples.push(ms) <= EXACT_SAMPLES) return;
    this.buckets = new Uint32Array(BUCKETS);
    for (const sample of this.samples) this.buckets[bucketOf(sample)]++;
    this.samples = [];
  }

  /** The smallest latency that `percent` of all are at or below. There must be at least one. */
  percentile(percent: number): number {
    const rank = Math.max(1, Math.ceil((percent * this.count) / 100));
    if (!this.buckets) {
      if (!this.sorted) this.samples.sort((a, b) => a - b);
      this.sorted = true;
      return this.samples[rank - 1];
    }
    let bucket = 0;
    for (let seen = this.buckets[0]; seen < rank; seen += this.buckets[bucket]) bucket++;
    return Math.min(this.max, Math.max(this.min, SMALLEST_MS * Math.exp(bucket * LOG_GROWTH)));
  }
}
