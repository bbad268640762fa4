import type { CommandSetting, ProjectMock, ProjectService, ProjectTap, Setting } from '../../common/project.js';
import type { Field, Value } from '../codec/value/value.js';
import { InspectorError } from '../platform/failure.js';
import { parseDuration } from '../platform/units.js';
import { type Keywords, MAX_SEED } from '../rules/vocabulary.js';
import { parseAddress } from '../transport/address.js';
import { at, Mistake } from '../yaml/mistake.js';
import { lineCounter, readYaml } from '../yaml/read-yaml.js';
import { flag, wholeNumber } from '../yaml/scalars.js';
import type { YamlDocument } from '../yaml/yaml-document.js';
import { hasVariables } from './variables.js';
import { MOCK_KEYS, PROJECT_KEYS, PROJECT_VERSION, SERVICE_KEYS, TAP_KEYS } from './vocabulary.js';

const START_TIMEOUT_MS = 10_000;
/** A shorter stand-in would be found in other text by chance. */
const SHORTEST_STAND_IN = 6;

/** A mistake in `sutra.yaml`, or something that it names and that cannot be used. Lines count from 1. */
export class ProjectError extends InspectorError {
  override name: string = 'ProjectError';

  constructor(
    readonly file: string,
    readonly line: number,
    readonly reason: string,
  ) {
    super(`cannot use ${file}, line ${line}: ${reason}`);
  }
}

export interface ParsedProject {
  services: ProjectService[];
  /** What can be read, but is most likely not what was meant. */
  warnings: { line: number; reason: string }[];
}

type Members = Partial<Record<string, Value>>;

class ProjectReader {
  private readonly lineAt: (offset: number) => number;

  constructor(private readonly document: YamlDocument) {
    this.lineAt = lineCounter(document.text);
  }

  read(): ParsedProject {
    const { root, warnings } = this.document;
    if (root.kind === 'null') throw new Mistake('it is empty; "sutra init --force" writes one to begin with', root);
    const given = root.kind === 'record' ? root.fields.find(([name]) => name === 'version')?.[1] : undefined;
    const version = given ? wholeNumber(given, 'version', 1, 2 ** 31) : PROJECT_VERSION;
    if (version > PROJECT_VERSION) {
      const reason = `it is of version ${version}, newer than this program reads (${PROJECT_VERSION}); update Sutra Inspector`;
      throw new Mistake(reason, given as Value);
    }
    const { services } = this.members(root, 'a project', PROJECT_KEYS);
    return {
      services: this.entries(services, 'services').map((field) => this.service(field)),
      warnings: warnings.map(({ reason, start }) => ({ line: this.lineAt(start), reason })),
    };
  }

  private members(node: Value, what: string, keys: Keywords): Members {
    return node.kind === 'null' ? {} : this.document.members(node, what, Object.keys(keys));
  }

  /** The fields of a mapping whose keys are the user's own. */
  private entries(node: Value | undefined, what: string): readonly Field[] {
    if (!node || node.kind === 'null') return [];
    if (node.kind !== 'record') throw new Mistake(`${what} must be a mapping, with "NAME: …" on each line`, node);
    const repeated = node.fields.find(([name], index) => node.fields.findIndex(([other]) => other === name) < index);
    if (repeated) throw new Mistake(`${repeated[0]} is given twice`, this.document.keyOf(repeated));
    return node.fields;
  }

  private lineOf(field: Field): number {
    return this.lineAt(this.document.keyOf(field).start ?? 0);
  }

  private setting(node: Value, what: string, mayBeEmpty: boolean = false): Setting {
    const text = this.document.textOf(node, what);
    if (text.trim() === '' && !mayBeEmpty) throw new Mistake(`${what} is empty`, node);
    return { text, line: this.lineAt(node.start ?? 0) };
  }

  private optional(members: Members, key: string): Setting | undefined {
    const node = members[key];
    return node && this.setting(node, key);
  }

  private list(node: Value | undefined, what: string): Setting[] {
    return (node?.kind === 'list' ? node.items : node ? [node] : []).map((item) => this.setting(item, what));
  }

  private mapping(node: Value | undefined, what: string): Record<string, Setting> {
    return Object.fromEntries(this.entries(node, what).map(([name, value]) => [name, this.setting(value, name, true)]));
  }

  private address(members: Members, key: string): Setting | undefined {
    const setting = this.optional(members, key);
    // Whether a path is too long, or this system has such sockets, matters only where the address is used.
    if (setting && !hasVariables(setting.text) && /^(\d+$|[^\\/@]*:)/.test(setting.text))
      at(members[key] as Value, () => parseAddress(setting.text));
    return setting;
  }

  private command(node: Value | undefined, what: string): CommandSetting | undefined {
    if (node?.kind !== 'list') return node && this.setting(node, what);
    if (node.items.length === 0) throw new Mistake(`${what} is empty`, node);
    return node.items.map((item, index) => this.setting(item, what, index > 0));
  }

  private duration(node: Value, what: string): number {
    const ms = at(node, () => parseDuration(this.document.textOf(node, what)));
    if (ms === 0) throw new Mistake(`${what} must be above 0`, node);
    return ms;
  }

  private mock(node: Value, service: Members): ProjectMock {
    const members = this.members(node, 'mock', MOCK_KEYS);
    const { rules, from, timed, exact, seed, source, options } = members;
    if (!(rules ?? from ?? service.schema ?? service.protocol))
      throw new Mistake('a mock needs rules, a capture (from), or a schema for its service', node);
    const idle = from ? undefined : (timed ?? source);
    if (idle) throw new Mistake(`${idle === timed ? 'timed' : 'source'} needs a capture: give from`, idle);
    return {
      rules: this.optional(members, 'rules'),
      from: this.optional(members, 'from'),
      source: this.optional(members, 'source'),
      fallback: this.address(members, 'fallback'),
      listen: this.address(members, 'listen'),
      timed: flag(timed, 'timed', false),
      exact: flag(exact, 'exact', false),
      seed: seed && wholeNumber(seed, 'seed', 0, MAX_SEED),
      options: this.mapping(options, 'options'),
    };
  }

  private tap(node: Value): ProjectTap {
    const members = this.members(node, 'tap', TAP_KEYS);
    return {
      rules: this.optional(members, 'rules'),
      listen: this.address(members, 'listen'),
      seed: members.seed && wholeNumber(members.seed, 'seed', 0, MAX_SEED),
    };
  }

  private secret(field: Field): ProjectService['secrets'][number] {
    const [variable, node] = field;
    if (!/^[A-Za-z_]\w*$/.test(variable))
      throw new Mistake(`${variable} is not the name of an environment variable`, this.document.keyOf(field));
    const standIns = this.list(node, variable).map(({ text }) => text);
    if (standIns.some((text) => text.length < SHORTEST_STAND_IN || hasVariables(text)) || standIns.length === 0) {
      const reason = `give the text that stands for ${variable} in the captures, of ${SHORTEST_STAND_IN} characters or more`;
      throw new Mistake(reason, node);
    }
    return { variable, standIns, line: this.lineOf(field) };
  }

  private service(field: Field): ProjectService {
    const [name, node] = field;
    const key = this.document.keyOf(field);
    if (node.kind === 'null') throw new Mistake(`service ${name} is empty: indent its keys under it`, key);
    const members = this.members(node, `service ${name}`, SERVICE_KEYS);
    const { address, start, stdio, env, startTimeout, mock, tap } = members;
    if (!address && !stdio) throw new Mistake(`service ${name} needs address, or stdio`, key);
    const surplus = stdio && ['address', 'start', 'startTimeout', 'tap'].find((other) => members[other]);
    if (surplus) throw new Mistake(`a service with stdio takes no ${surplus}`, members[surplus] as Value);
    const idle = stdio || start ? undefined : ['env', 'startTimeout'].find((other) => members[other]);
    if (idle) throw new Mistake(`${idle} is for a command, and ${name} has no start`, members[idle] as Value);
    return {
      name,
      line: this.lineOf(field),
      address: this.address(members, 'address'),
      start: this.command(start, 'start'),
      stdio: this.command(stdio, 'stdio'),
      env: this.mapping(env, 'env'),
      startTimeoutMs: startTimeout ? this.duration(startTimeout, 'startTimeout') : START_TIMEOUT_MS,
      schema: this.optional(members, 'schema'),
      protocol: this.optional(members, 'protocol'),
      tests: this.list(members.tests, 'tests'),
      settings: this.optional(members, 'settings'),
      budgets: this.entries(members.budgets, 'budgets').map((budget) => ({
        name: budget[0],
        ms: this.duration(budget[1], `the budget of ${budget[0]}`),
        line: this.lineOf(budget),
      })),
      secrets: this.entries(members.secrets, 'secrets').map((secret) => this.secret(secret)),
      allowDangerous: flag(members.allowDangerous, 'allowDangerous', false),
      mock: mock && this.mock(mock, members),
      tap: tap && this.tap(tap),
      messages: this.optional(members, 'messages'),
    };
  }
}

/** Reads the text of a project. It opens no other file, and needs no variable. Throws a `ProjectError`. */
export function parseProject(text: string, file: string): ParsedProject {
  return readYaml(
    text,
    (document) => new ProjectReader(document).read(),
    ({ reason, line }) => {
      const bare = reason.startsWith('invalid YAML') && /[[{].*[^"']\$\{/.test(text.split('\n')[line - 1]);
      return new ProjectError(file, line, bare ? `${reason}; within [ ] or { }, a variable needs quotes` : reason);
    },
  );
}
