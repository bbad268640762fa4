import { InspectorError } from '../../platform/failure.js';

const SECOND = 1_000_000_000n;
const UNITS = new Map<string, bigint>([
  ['ns', 1n],
  ...['us', 'µs', 'μs'].map((name): [string, bigint] => [name, 1000n]),
  ['ms', 1_000_000n],
  ['s', SECOND],
  ['m', 60n * SECOND],
  ['h', 3600n * SECOND],
]);
/** Twenty digits are out of range in any unit, and thirty after the point are finer than a nanosecond. */
const GROUP = /(?=\.?\d)0*(\d{0,20})(?:\.(\d{0,30})\d*)?(ns|us|µs|μs|ms|s|m|h)/y;

function decimal(amount: bigint, unit: bigint): string {
  const fraction = String(unit + (amount % unit)).slice(1);
  return `${amount / unit}${`.${fraction}`.replace(/\.?0*$/, '')}`;
}

/** A length of time as Go has it: signed 64-bit nanoseconds, written as text such as `1m30s`. */
export class Duration {
  constructor(readonly nanoseconds: bigint) {
    if (BigInt.asIntN(64, nanoseconds) === nanoseconds) return;
    throw new InspectorError('a duration must lie within 292 years');
  }

  static fromMilliseconds(ms: number): Duration {
    return new Duration(BigInt(Math.round(ms * 1e6)));
  }

  /** Reads an optional sign and any number of decimals with units, or just `0`. */
  static parse(text: string): Duration {
    const groups = text.replace(/^[+-]/, '');
    let total = 0n;
    for (let at = 0; groups !== '0' && (at === 0 || at < groups.length); at = GROUP.lastIndex) {
      GROUP.lastIndex = at;
      const [, whole, fraction = '', name] = GROUP.exec(groups) ?? [];
      const unit = UNITS.get(name ?? '');
      if (!unit) throw new InspectorError(`time: invalid duration ${JSON.stringify(text.slice(0, 60))}`);
      total += (BigInt(whole + fraction) * unit) / 10n ** BigInt(fraction.length);
    }
    return new Duration(text.startsWith('-') ? -total : total);
  }

  /** Reads a decoded JSON value: text, or whole nanoseconds as the 2026 revision allows. */
  static fromJSON(value: unknown): Duration {
    if (typeof value === 'string') return Duration.parse(value);
    if (typeof value === 'bigint' || Number.isInteger(value)) return new Duration(BigInt(value as number));
    throw new InspectorError('a duration is a string such as "1m30s", or whole nanoseconds');
  }

  get milliseconds(): number {
    return Number(this.nanoseconds) / 1e6;
  }

  toString(): string {
    const sign = this.nanoseconds < 0n ? '-' : '';
    const size = sign ? -this.nanoseconds : this.nanoseconds;
    if (size === 0n) return '0s';
    if (size < 1000n) return `${sign}${size}ns`;
    if (size < 1_000_000n) return `${sign}${decimal(size, 1000n)}µs`;
    if (size < SECOND) return `${sign}${decimal(size, 1_000_000n)}ms`;
    const minutes = size / (60n * SECOND);
    const larger = minutes >= 60n ? `${minutes / 60n}h${minutes % 60n}m` : minutes > 0n ? `${minutes}m` : '';
    return `${sign}${larger}${decimal(size % (60n * SECOND), SECOND)}s`;
  }

  toJSON(): string {
    return this.toString();
  }
}
