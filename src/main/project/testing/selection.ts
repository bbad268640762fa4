import { existsSync } from 'node:fs';
import { basename, resolve, sep } from 'node:path';
import type { ProjectService, Setting } from '../../../common/project.js';
import { InspectorError } from '../../platform/failure.js';
import { isFolder } from '../../platform/folders.js';
import { didYouMean } from '../../platform/suggest.js';
import { capturesIn, capturesMatching } from '../../replay/capture-files.js';
import { type Project, shownPath } from '../project.js';
import type { ProjectTest } from './result.js';

/** One of several equal parts of the tests, counted from 1. */
export interface Shard {
  index: number;
  of: number;
}

/** Reads `2/5`. */
export function parseShard(text: string): Shard {
  const [, index, of] = (/^\s*(\d+)\s*\/\s*(\d+)\s*$/.exec(text) ?? []).map(Number);
  if (index >= 1 && index <= of) return { index, of };
  throw new InspectorError(`"${text}" is not a shard: write it like 2/5, counting from 1`);
}

/** The fixed part of a pattern of `tests`, and the rest of it. */
function splitPattern(project: Project, setting: Setting): { folder: string; pattern: string } {
  const text = project.text(setting).replaceAll('\\', '/');
  const cut = text.lastIndexOf('/', text.search(/[*?[{]|$/)) + 1;
  return { folder: resolve(project.folder, text.slice(0, cut)), pattern: text.slice(cut) };
}

function capturesOf(project: Project, setting: Setting): string[] {
  const path = project.file(setting);
  if (isFolder(path)) return project.blaming(setting, () => capturesIn(path));
  if (existsSync(path)) return [path];
  const { folder, pattern } = splitPattern(project, setting);
  const found = capturesMatching(pattern, folder);
  if (found.length > 0) return found;
  const cause = isFolder(folder) ? '' : ` (there is no folder ${shownPath(folder)})`;
  throw project.mistake(setting, `no capture matches ${setting.text}${cause}`);
}

/** A service's tests. Throws if one of its patterns matches nothing. */
export function testsOf(project: Project, service: ProjectService): ProjectTest[] {
  const paths = new Set(service.tests.flatMap((setting) => capturesOf(project, setting)));
  return [...paths].map((path) => ({ service: service.name, capture: shownPath(path) }));
}

/** Where a new capture of this name becomes one of a service's tests, if its `tests` has a folder or a pattern. */
export function pathForTest(project: Project, { tests }: ProjectService, name: string): string | undefined {
  for (const setting of tests) {
    if (isFolder(project.file(setting))) return resolve(project.file(setting), `${name}.jsonl`);
    const { folder, pattern } = splitPattern(project, setting);
    const [, before, after] = /^(?:\*\*\/)?([^*?[{/]*)\*+([^*?[{/]*)$/.exec(pattern) ?? [];
    if (after !== undefined) return resolve(folder, `${before}${name}${after || '.jsonl'}`);
  }
  return undefined;
}

const stemOf = (path: string): string => basename(path).replace(/\.\w+(\.gz)?$/, '');

function testsNamed(project: Project, name: string): ProjectTest[] {
  const service = project.services.find((each) => each.name === name);
  if (service?.tests.length === 0) throw project.mistake(service, `service ${name} has no tests`);
  if (service) return testsOf(project, service);
  const all = project.services.flatMap((each) => testsOf(project, each));
  const path = resolve(name);
  const found = all.filter(({ service, capture }) => {
    const names = [stemOf(capture), basename(capture)].flatMap((own) => [own, `${service}/${own}`]);
    return names.includes(name) || `${resolve(capture)}${sep}`.startsWith(`${path}${sep}`);
  });
  if (found.length > 0) return found;
  const names = project.services.map((each) => each.name);
  const advice = didYouMean(name, [...names, ...all.map(({ capture }) => stemOf(capture))]);
  throw new InspectorError(`no service or test is called "${name}"${advice}; the services are ${names.join(', ')}`);
}

/** The tests of the named services, captures and folders, or all. Throws rather than give none. */
export function selectTests(project: Project, names: readonly string[] = []): ProjectTest[] {
  if (project.services.every(({ tests }) => tests.length === 0))
    throw new InspectorError(`${shownPath(project.path)} has no tests: give a service "tests", with its captures`);
  const tests =
    names.length > 0
      ? names.flatMap((name) => testsNamed(project, name))
      : project.services.flatMap((service) => testsOf(project, service));
  return [...new Map(tests.map((test) => [`${test.service}\0${test.capture}`, test])).values()];
}
