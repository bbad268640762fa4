import type { Choice } from '../../capture/connection-copy.js';
import type { Message } from '../../codec/message.js';
import { covers, type Path } from '../../codec/value/path.js';
import { secretsWithin } from '../../codec/value/secrets.js';
import { type Field, narrowInteger, type Value } from '../../codec/value/value.js';
import { type Patch, patched, SHORTEST_SOUGHT } from './replacer.js';
import { bytesOfLeaf, type SecretFields } from './secret-fields.js';
import type { StandIns } from './stand-ins.js';

/** The end of one direction's unframed bytes, and the messages that it is made of, with their offsets in it. */
interface Tail {
  bytes: Buffer;
  parts: [n: number, at: number][];
}

/** Whether a message is just some bytes, whose boundaries say nothing of where a secret begins or ends. */
export function isUnframed(message: Message): boolean {
  return !message.decoded.value && message.decoded.payload?.length === message.bytes.length;
}

/** Blanks the secrets within a text that are too short to be searched for elsewhere. */
function shortSecrets(bytes: Buffer): Patch[] {
  return secretsWithin(bytes.toString('latin1'))
    .filter(
      ([start, end]) =>
        end - start < SHORTEST_SOUGHT * 3 && bytes.toString('utf8', start, end).length < SHORTEST_SOUGHT,
    )
    .map(([start, end]): Patch => [start, Buffer.alloc(end - start, 'x')]);
}

/** Works out what becomes of each message. */
export class Scrubber {
  private readonly tails: Map<string, Tail> = new Map();
  private readonly straddling: Map<number, Patch[]> = new Map();

  constructor(
    private readonly fields: SecretFields,
    private readonly standIns: StandIns,
  ) {}

  /** Takes every message in order, before any `choose`, to find the secrets that lie across several. */
  survey(message: Message): void {
    const { anywhere } = this.standIns;
    if (anywhere.longest === 0 || !isUnframed(message)) return;
    const key = `${message.conn} ${message.from}`;
    const before = this.tails.get(key) ?? { bytes: Buffer.alloc(0), parts: [] };
    const seam = before.bytes.length;
    const bytes = Buffer.concat([before.bytes, message.bytes]);
    const parts: Tail['parts'] = [...before.parts, [message.n, seam]];
    const endOf = (index: number): number => parts[index + 1]?.[1] ?? bytes.length;
    for (const [at, patch] of anywhere.find(bytes.subarray(0, seam + anywhere.longest))) {
      if (at >= seam || at + patch.length <= seam) continue;
      for (const [index, [n, start]] of parts.entries()) {
        if (endOf(index) > at) this.straddling.set(n, [...(this.straddling.get(n) ?? []), [at - start, patch]]);
      }
    }
    const cut = Math.max(0, bytes.length - anywhere.longest);
    const kept = parts.filter((_, index) => endOf(index) > cut).map(([n, at]): [number, number] => [n, at - cut]);
    this.tails.set(key, { bytes: Buffer.from(bytes.subarray(cut)), parts: kept });
  }

  choose(message: Message): Choice {
    const choice = this.chooseContent(message);
    // A stateful stream is encoded afresh, so its headers are written from their values, which may lie in no message.
    const { header } = message;
    const scrubbed = header && message.protocol.traits.stateful ? this.scrub(header, ['header'], message) : header;
    if (scrubbed === header || scrubbed?.kind !== 'record' || Buffer.isBuffer(choice)) return choice;
    return { ...(typeof choice === 'object' && choice), header: scrubbed };
  }

  private chooseContent(message: Message): Choice {
    const { anywhere, inNames } = this.standIns;
    const { bytes } = message;
    const { value, payload, surplus } = message.decoded;
    if (isUnframed(message)) {
      const replaced = patched(bytes, [
        ...shortSecrets(bytes),
        ...anywhere.find(bytes),
        ...(this.straddling.get(message.n) ?? []),
      ]);
      return replaced === bytes || replaced;
    }
    if (value) {
      const replaced = this.scrub(value, [], message);
      const inSurplus = surplus && anywhere.find(bytes.subarray(-surplus)).length > 0;
      if (replaced !== value || inSurplus) return { value: replaced };
      // What is left is the framing: a header line, for one.
      const framed = message.protocol.traits.stateful ? bytes : inNames.replace(bytes);
      return framed === bytes || framed;
    }
    const whole = payload ?? bytes;
    const replaced = this.replaceIn(whole);
    return replaced === whole || (payload ? { payload: replaced } : replaced);
  }

  /** A text of the capture's own, such as a note or a command line. */
  scrubText(text: string): string {
    const bytes = Buffer.from(text);
    const replaced = this.replaceIn(bytes);
    return replaced === bytes ? text : replaced.toString();
  }

  private replaceIn(bytes: Buffer): Buffer {
    return patched(bytes, [...shortSecrets(bytes), ...this.standIns.anywhere.find(bytes)]);
  }

  /** The same node if nothing in it changes. */
  private scrub(node: Value, path: Path, message: Message): Value {
    if (node.kind === 'list') {
      const items = node.items.map((item, index) => this.scrub(item, [...path, index], message));
      return items.every((item, index) => item === node.items[index]) ? node : { ...node, items };
    }
    if (node.kind !== 'record') return this.scrubLeaf(node, path, message);
    const fields = node.fields.map(
      ([name, field]): Field => [this.standIns.inNames.replaceText(name), this.scrub(field, [...path, name], message)],
    );
    const same = fields.every(([name, field], i) => name === node.fields[i][0] && field === node.fields[i][1]);
    return same ? node : { ...node, fields };
  }

  private scrubLeaf(node: Value, path: Path, message: Message): Value {
    if (node.fixed) return node;
    const bytes = bytesOfLeaf(node);
    if (!bytes) {
      if (node.kind === 'null' || !this.fields.named(path)) return node;
      return node.kind === 'number'
        ? { ...node, value: 0, literal: undefined }
        : { ...node, kind: 'bool', value: false };
    }
    const { standIns } = this;
    const replaced = standIns.of(bytes) ?? (node.kind === 'number' ? bytes : this.replaceIn(bytes));
    if (replaced === bytes || (this.isEnvelope(node, path, message) && !this.fields.named(path))) return node;
    if (node.kind === 'number')
      return { ...node, value: narrowInteger(BigInt(replaced.toString())), literal: undefined };
    return node.kind === 'bytes'
      ? { ...node, value: replaced }
      : { ...node, kind: 'string', value: replaced.toString() };
  }

  /** A method's name, or a numeric id, that equals a secret does so by chance, and the conversation depends on it. */
  private isEnvelope(node: Value, path: Path, { name, protocol }: Message): boolean {
    if (node.kind === 'string') return path.length === 1 && (node.value === name || path[0] === protocol.name);
    return node.kind === 'number' && protocol.traits.volatile.some((pattern) => covers(pattern, path));
  }
}
