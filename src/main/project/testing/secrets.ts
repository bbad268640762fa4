import type { ProjectService } from '../../../common/project.js';
import type { Capture } from '../../capture/capture.js';
import type { Choice } from '../../capture/connection-copy.js';
import type { Message } from '../../codec/message.js';
import { formatPath } from '../../codec/value/path.js';
import { secrecyOfName } from '../../codec/value/secret-names.js';
import { MASK } from '../../codec/value/secrets.js';
import type { Field, Value } from '../../codec/value/value.js';
import type { Difference } from '../../compare/comparison.js';
import { InspectorError } from '../../platform/failure.js';
import type { ReplayReport } from '../../replay/report.js';
import type { Project } from '../project.js';
import { variable, variablesIn } from '../variables.js';

type Swap = readonly [from: string, to: string];

/** A shorter value would be found in other text by chance. */
const SHORTEST_HIDDEN = 4;
const PLAIN_WORD = /^[a-z_]{1,23}$/i;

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

  /** The same value, if nothing in it changes. A map's keys count too. */
  value(node: Value): Value {
    if (node.kind === 'list') {
      const items = node.items.map((item) => this.value(item));
      return items.some((item, at) => item !== node.items[at]) ? { ...node, items } : node;
    }
    if (node.kind === 'record') {
      const fields = node.fields.map(([name, field]): Field => [this.key(name), this.value(field)]);
      const changed = fields.some(([name, field], at) => name !== node.fields[at][0] || field !== node.fields[at][1]);
      return changed ? { ...node, fields } : node;
    }
    if (node.kind !== 'string' && node.kind !== 'bytes') return node;
    const next = node.kind === 'string' ? this.text(node.value) : this.bytes(node.value);
    return next === node.value ? node : ({ ...node, value: next } as Value);
  }

  /** A plain word, such as the stand-in `password`, is in a field's name by chance. */
  key(name: string): string {
    return this.pattern
      ? name.replace(this.pattern, (found) => (PLAIN_WORD.test(found) ? found : this.text(found)))
      : name;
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
    // A name, a subject or a reason may quote a secret too, as the path of a URL does.
    const inTexts = <One extends object>(one: One, ...keys: (keyof One)[]): One => ({
      ...one,
      ...Object.fromEntries(keys.map((key) => [key, this.hideIn(one[key] as string | undefined)])),
    });
    const hide = <One extends Difference>(one: One): One => {
      const steps = one.steps.map((step) => (typeof step === 'string' ? restore.key(step) : step));
      const [recorded, live] = [one.recorded, one.live].map((value) => value && restore.value(value));
      return { ...one, steps, path: formatPath(steps), recorded, live };
    };
    return {
      ...inTexts(report, 'output', 'stopped'),
      problems: report.problems.map((problem) => ({
        ...inTexts(problem, 'name', 'subject', 'reason', 'summary'),
        differences: problem.differences.map(hide),
      })),
      carried: report.carried.map((one) => inTexts(hide(one), 'name')),
      names: report.names.map((one) => inTexts(one, 'name', 'subject')),
    };
  }

  private restoring(filling: readonly Swap[]): Swaps {
    return new Swaps([...filling.map(([standIn, value]): Swap => [value, standIn]), ...this.masked]);
  }
}
