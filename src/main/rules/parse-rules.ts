import { existsSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import type { SchemaSource } from '../../common/words.js';
import type { RecordValue, Value } from '../codec/value/value.js';
import { InspectorError } from '../platform/failure.js';
import { MAX_TEXT_FILE } from '../platform/limits.js';
import { protocolReference } from '../protocols/reference.js';
import { isBuiltInSchema, loadSchemaSource } from '../protocols/schemas.js';
import { at, Mistake } from '../yaml/mistake.js';
import { filterAt, lineCounter, readYaml } from '../yaml/read-yaml.js';
import { flag, wholeNumber } from '../yaml/scalars.js';
import type { YamlDocument } from '../yaml/yaml-document.js';
import { keywordsOf, parseSteps } from './parse-steps.js';
import { type Host, NO_RULES, RULES_VERSION, type Rule, type RuleSet, type Trigger } from './rule-set.js';
import { stateField } from './rulebook.js';
import { RulesError } from './rules-error.js';
import { millisecondsOf } from './step-values.js';
import { compileTemplate } from './template.js';
import { FILE_KEYS, MAX_SEED, RULE_KEYS } from './vocabulary.js';

/** Where a text of rules comes from, and what will run it. */
export interface RulesOrigin {
  host: Host;
  /** What errors call it; `rules` unless given. */
  name?: string;
  /** What `schema` is relative to; the working folder unless given. */
  folder?: string;
}

function checkedFilter(node: Value, document: YamlDocument, key: string = 'when'): string {
  return filterAt(document, node, key, [stateField(() => NO_RULES.state)]).text;
}

function triggerOf({ when, on, every }: Partial<Record<string, Value>>, document: YamlDocument): Trigger {
  const [, second] = [when, on, every].filter((node) => node !== undefined);
  if (second) throw new Mistake('a rule takes only one of when, on and every', second);
  if (every) {
    const everyMs = at(every, () => millisecondsOf(every));
    if (everyMs < 1) throw new Mistake('every must be at least 1ms', every);
    return { kind: 'timer', everyMs };
  }
  if (!on) return { kind: 'message', filter: when ? checkedFilter(when, document) : '' };
  const kind = document.textOf(on, 'on').toLowerCase();
  if (kind !== 'connect' && kind !== 'disconnect') {
    throw new Mistake('on is connect or disconnect; when takes a filter, and every a duration', on);
  }
  return { kind };
}

function probabilityOf(node: Value | undefined): number {
  if (!node) return 1;
  const [, digits, percent] = (node.kind === 'string' && /^\s*(\d*\.?\d+)\s*(%)?\s*$/.exec(node.value)) || [];
  const chance = Number(node.kind === 'number' ? node.value : digits) / (percent ? 100 : 1);
  if (chance >= 0 && chance <= 1) return chance;
  throw new Mistake('probability must be from 0 to 1, or a percentage such as 10%', node);
}

function parseRule(node: Value, number: number, line: number, document: YamlDocument, host: Host): Rule {
  const members = keywordsOf(node, 'a rule', RULE_KEYS, { document, host });
  const { do: steps, turns, name, times, recorded } = members;
  const trigger = triggerOf(members, document);
  if (recorded && trigger.kind !== 'message') throw new Mistake('recorded belongs to a rule with when', recorded);
  if (steps && turns) throw new Mistake('a rule takes either do or turns', turns);
  if (turns && (turns.kind !== 'list' || turns.items.length === 0)) {
    throw new Mistake('turns must be a list, with the steps for each hit', turns);
  }
  const lists = turns?.items ?? (steps && steps.kind !== 'null' ? [steps] : []);
  if (lists.length === 0) throw new Mistake('this rule has no steps: add do, as in "do: [{ reply: {} }]"', node);
  return {
    number,
    line,
    name: name && document.textOf(name, 'name'),
    source: document.text.slice(node.start, node.end).trim(),
    trigger,
    probability: probabilityOf(members.probability),
    times: times ? wholeNumber(times, 'times', 1, 2 ** 31) : Number.POSITIVE_INFINITY,
    turns: lists.map((list) => parseSteps(list, { document, host, trigger })),
    loop: flag(members.loop, 'loop', false),
    recorded:
      recorded &&
      (recorded.kind === 'list' ? recorded.items : [recorded]).map((one) => checkedFilter(one, document, 'recorded')),
  };
}

function schemaOf(given: string, folder: string): SchemaSource {
  const path = isAbsolute(given) ? given : join(folder, given.replaceAll('\\', '/'));
  if (isBuiltInSchema(given, path)) return { name: given };
  return loadSchemaSource(existsSync(path) || /[\\/]|\.(json|conf|ini|proto)$/i.test(given) ? path : given);
}

function stateOf(node: Value | undefined): RecordValue {
  if (!node || node.kind === 'null') return NO_RULES.state;
  const state = compileTemplate(node).constant;
  if (state?.kind !== 'record') throw new Mistake('state must be a mapping, without placeholders', node);
  return state;
}

function optionsOf(node: Value, document: YamlDocument): Record<string, string> {
  if (node.kind !== 'record') throw new Mistake('options must be a mapping such as { framing: headers }', node);
  return Object.fromEntries(node.fields.map(([name, value]) => [name, document.textOf(value, name)]));
}

function checkVersion({ root }: YamlDocument): void {
  const node = root.kind === 'record' ? root.fields.find(([name]) => name === 'version')?.[1] : undefined;
  const version = node && wholeNumber(node, 'version', 1, 2 ** 31);
  if (!node || version === RULES_VERSION) return;
  throw new Mistake(
    `it is of version ${version}, newer than this program reads (${RULES_VERSION}); update Sutra Inspector`,
    node,
  );
}

function ruleSetOf(document: YamlDocument, { host, name = 'rules', folder = '.' }: RulesOrigin): RuleSet {
  const { root } = document;
  if (root.kind === 'null') throw new Mistake('it is empty; begin with "rules:"', root);
  if (root.kind === 'list') throw new Mistake('the list of rules belongs under "rules:"', root);
  checkVersion(document);
  const { protocol, schema, options, emulate, seed, state, rules } = keywordsOf(root, 'a rules file', FILE_KEYS, {
    document,
    host,
  });
  if (rules && rules.kind !== 'list' && rules.kind !== 'null') {
    throw new Mistake('rules must be a list: begin each rule with "- "', rules);
  }
  const lineAt = lineCounter(document.text);
  return {
    name,
    protocol: protocol && at(protocol, () => protocolReference(document.textOf(protocol, 'protocol'), folder)),
    schema: schema && at(schema, () => schemaOf(document.textOf(schema, 'schema'), folder)),
    options: options && optionsOf(options, document),
    emulate: flag(emulate, 'emulate', true),
    seed: seed ? wholeNumber(seed, 'seed', 0, MAX_SEED) : NO_RULES.seed,
    state: stateOf(state),
    rules: (rules?.kind === 'list' ? rules.items : []).map((node, index) =>
      parseRule(node, index + 1, lineAt(node.start ?? 0), document, host),
    ),
    warnings: document.warnings.map(({ reason, start }) => ({ line: lineAt(start), reason })),
  };
}

/** Reads and checks the text of a rules file. Throws a `RulesError` with line and column. */
export function parseRules(text: string, origin: RulesOrigin): RuleSet {
  const name = origin.name ?? 'rules';
  if (text.length > MAX_TEXT_FILE)
    throw new InspectorError(`cannot use rules ${name}: it is larger than the limit of 16 MiB`);
  return readYaml(
    text,
    (document) => ruleSetOf(document, origin),
    ({ reason, line, column, place }) => new RulesError(name, reason, line, column, place),
  );
}
