/** What is shorter than this turns up by chance, so it is not searched for. */
export const SHORTEST_SOUGHT: number = 4;

/** Bytes to be written at an offset. */
export type Patch = readonly [at: number, bytes: Buffer];

/** `bytes` with patches applied; the same Buffer if there are none. A patch may overhang either end. */
export function patched(bytes: Buffer, patches: readonly Patch[]): Buffer {
  if (patches.length === 0) return bytes;
  const copy = Buffer.from(bytes);
  for (const [at, patch] of patches) patch.copy(copy, Math.max(0, at), Math.max(0, -at));
  return copy;
}

/** Finds any of many byte strings in one pass, each with a replacement of its own length. */
export class Replacer {
  /** The length of the longest. */
  longest: number = 0;
  private readonly replacements: Map<string, Buffer> = new Map();
  /** By first four bytes: the lengths of those that begin so, longest first. */
  private readonly lengths: Map<number, number[]> = new Map();
  private readonly firstPairs: Uint8Array = new Uint8Array(65536);

  /** The first replacement given for some bytes stands. */
  add(sought: Buffer, replacement: Buffer): void {
    const key = sought.toString('latin1');
    if (sought.length < SHORTEST_SOUGHT || this.replacements.has(key)) return;
    this.replacements.set(key, replacement);
    this.firstPairs[sought.readUInt16LE(0)] = 1;
    this.longest = Math.max(this.longest, sought.length);
    const lengths = this.lengths.get(sought.readInt32LE(0)) ?? [];
    if (!lengths.includes(sought.length)) {
      this.lengths.set(
        sought.readInt32LE(0),
        [...lengths, sought.length].sort((a, b) => b - a),
      );
    }
  }

  /** Every occurrence. Two may overlap, but one that lies wholly within another is left out. */
  find(bytes: Buffer): Patch[] {
    const patches: Patch[] = [];
    let covered = 0;
    for (let at = 0; at + SHORTEST_SOUGHT <= bytes.length; at++) {
      if (this.firstPairs[bytes[at] | (bytes[at + 1] << 8)] === 0) continue;
      for (const length of this.lengths.get(bytes.readInt32LE(at)) ?? []) {
        if (at + length <= covered) break;
        if (at + length > bytes.length) continue;
        const replacement = this.replacements.get(bytes.toString('latin1', at, at + length));
        if (!replacement) continue;
        patches.push([at, replacement]);
        covered = at + length;
      }
    }
    return patches;
  }

  /** The same Buffer if nothing occurs in it. */
  replace(bytes: Buffer): Buffer {
    return patched(bytes, this.find(bytes));
  }

  replaceText(text: string): string {
    const bytes = Buffer.from(text);
    const replaced = this.replace(bytes);
    return replaced === bytes ? text : replaced.toString();
  }
}
