import type { ProjectService } from '../../../common/project.js';
import type { Capture } from '../../capture/capture.js';
import type { Choice } from '../../capture/connection-copy.js';
import type { Message } from '../../codec/message.js';
import { rewrite } from '../../codec/value/path.js';
import { secrecyOfName } from '../../codec/value/secret-names.js';
import { MASK } from '../../codec/value/secrets.js';
import type { Value } from '../../codec/value/value.js';
import type { Difference } from '../../compare/comparison.js';
import { InspectorError } from '../../platform/failure.js';
import type { ReplayReport } from '../../replay/report.js';
import type { Project } from '../project.js';
import { variable, variablesIn } from '../variables.js';

type Swap = readonly [from: string, to: string];

/** A shorter value would be found in other text by chance. */
const SHORTEST_HIDDEN = 4;

/** Replaces several texts in one pass, the longest first, in text, values and messages. */
class Swaps {
  private readonly texts: Map<string, string>;
  private readonly pattern: RegExp | undefined;

  constructor(private readonly swaps: readonly Swap[]) {
    this.texts = new Map(swaps.toReversed());
    const sought = [...this.texts.keys()].sort((a, b) => b.length - a.length);
    const source = sought.map((text) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')).join('|');
    this.pattern = source === '' ? undefined : new RegExp(source, 'g');
  }

  text(text: string): string {
    return this.pattern ? text.replace(this.pattern, (found) => this.texts.get(found) as string) : text;
  }

  /** The same value, if nothing in it changes. */
  value(value: Value): Value {
    let changed = false;
    const swapped = rewrite(value, (node) => {
      if (node.kind !== 'string' && node.kind !== 'bytes') return undefined;
      const next = node.kind === 'string' ? this.text(node.value) : this.bytes(node.value);
      if (next === node.value) return undefined;
      changed = true;
      return { ...node, value: next } as Value;
    });
    return changed ? swapped : value;
  }

  choose(message: Message): Choice {
    const { value } = message.decoded;
    const swapped = value && this.value(value);
    if (swapped !== value) return { value: swapped };
    const bytes = this.bytes(message.bytes);
    if (bytes === message.bytes) return true;
    if (message.protocol.traits.unframed || bytes.length === message.bytes.length) return bytes;
    throw new InspectorError(
      `message ${message.n} holds a secret outside its decoded fields: give the service a schema`,
    );
  }

  private bytes(bytes: Buffer): Buffer {
    if (!this.swaps.some(([from]) => bytes.includes(from))) return bytes;
    const asBytes = (text: string): string => Buffer.from(text).toString('latin1');
    const swaps = new Swaps(this.swaps.map(([from, to]): Swap => [asBytes(from), asBytes(to)]));
    return Buffer.from(swaps.text(bytes.toString('latin1')), 'latin1');
  }
}

/** What a service takes from the environment. It is put into the traffic, and kept out of files and reports. */
export class Secrets {
  private readonly filling: readonly Swap[];
  /** From stand-ins to the real values, and back. */
  readonly fill: Swaps;
  private restore: Swaps;
  private readonly masked: readonly Swap[];

  /** Throws if a variable is not set. */
  constructor(project: Project, { secrets, env, start, stdio }: ProjectService) {
    this.filling = secrets.flatMap((secret) => {
      const value = project.blaming(secret, () => variable(secret.variable, project.env));
      return secret.standIns.map((standIn): Swap => [standIn, value]);
    });
    const isSecret = (name: string): boolean => secrecyOfName(name) !== 'none';
    const inCommands = [start ?? stdio ?? []].flat().flatMap(({ text }) => variablesIn(text).filter(isSecret));
    const inEnv = Object.entries(env).flatMap(([key, { text }]) =>
      variablesIn(text).filter((name) => isSecret(key) || isSecret(name)),
    );
    this.masked = [...inCommands, ...inEnv]
      .map((name): Swap => [project.env[name] ?? '', MASK])
      .filter(([value]) => value.length >= SHORTEST_HIDDEN);
    this.fill = new Swaps(this.filling);
    this.restore = this.restoring(this.filling);
  }

  /** Whether a capture holds any stand-in. Those that it holds are the ones that `hidden` puts back. */
  areUsedBy(capture: Capture): boolean {
    const used = new Set<Swap>();
    for (let n = 1; n <= capture.count && this.filling.length > 0; n++) {
      const message = capture.message(n);
      for (const swap of this.filling) {
        const { value } = message.decoded;
        if (message.bytes.includes(swap[0]) || (value && new Swaps([swap]).value(value) !== value)) used.add(swap);
      }
    }
    this.restore = this.restoring([...used, ...this.filling]);
    return used.size > 0;
  }

  /** A message of a live run as it may be stored. */
  hidden(message: Message): Choice {
    return this.restore.choose(message);
  }

  hideIn<Text extends string | undefined>(text: Text): Text {
    return (text && this.restore.text(text)) as Text;
  }

  hideInReport(report: ReplayReport): ReplayReport {
    const { restore } = this;
    const hide = <One extends Difference>(one: One): One => ({
      ...one,
      recorded: one.recorded && restore.value(one.recorded),
      live: one.live && restore.value(one.live),
    });
    const problems = report.problems.map((problem) => ({
      ...problem,
      summary: this.hideIn(problem.summary),
      differences: problem.differences.map(hide),
    }));
    return { ...report, problems, carried: report.carried.map(hide), output: this.hideIn(report.output) };
  }

  private restoring(filling: readonly Swap[]): Swaps {
    return new Swaps([...filling.map(([standIn, value]): Swap => [value, standIn]), ...this.masked]);
  }
}
