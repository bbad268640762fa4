import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import type { ServerCommand } from '../../common/programs.js';
import type { CommandSetting, ProjectService, Setting } from '../../common/project.js';
import type { Notice, SchemaSource } from '../../common/words.js';
import { InspectorError } from '../platform/failure.js';
import { isFolder } from '../platform/folders.js';
import { packageFile } from '../platform/package-files.js';
import { didYouMean } from '../platform/suggest.js';
import { readTextFile } from '../platform/text-file.js';
import { protocolReference } from '../protocols/reference.js';
import { isBuiltInSchema, loadSchemaSource } from '../protocols/schemas.js';
import { parseAddress } from '../transport/address.js';
import { ProjectError, parseProject } from './parse-project.js';
import { type Environment, withVariables } from './variables.js';

export const PROJECT_FILE: string = 'sutra.yaml';

export interface OpenOptions {
  /** Where `${VARIABLES}` come from, and what commands get besides this process's own environment. */
  env?: Record<string, string>;
  onNotice?(notice: Notice): void;
}

/** The project file in a folder, if it has one. */
export function projectFileIn(folder: string): string | undefined {
  return [PROJECT_FILE, 'sutra.yml'].map((name) => join(folder, name)).find((path) => existsSync(path));
}

function findProject(given: string | undefined): string {
  if (given !== undefined && !isFolder(given)) return given;
  for (let folder = resolve(given ?? '.'); ; folder = dirname(folder)) {
    const found = projectFileIn(folder);
    if (found) return found;
    if (given === undefined && dirname(folder) !== folder) continue;
    const where = given ?? `${process.cwd()} or a folder above it`;
    throw new InspectorError(`there is no ${PROJECT_FILE} in ${where}; "sutra init" writes one`);
  }
}

/** A path as people would type it from the current folder. */
export function shownPath(path: string): string {
  const near = relative('.', path);
  return near.length < path.length ? near || '.' : path;
}

/** A `sutra.yaml`, and the means to turn its settings into paths, addresses and commands. Opening one runs nothing. */
export class Project {
  readonly folder: string;
  readonly services: readonly ProjectService[];
  readonly env: Environment;

  /** `path` is a project's file or folder. Without it, the project is the nearest at or above the current folder. */
  static open(path?: string, options: OpenOptions = {}): Project {
    return new Project(resolve(findProject(path)), options);
  }

  private constructor(
    readonly path: string,
    private readonly options: OpenOptions,
  ) {
    const shown = shownPath(path);
    const { services, warnings } = parseProject(readTextFile(shown, 'project'), shown);
    for (const { line, reason } of warnings)
      options.onNotice?.({ level: 'warning', text: `${shown}, line ${line}: ${reason}` });
    this.folder = dirname(path);
    this.services = services;
    this.env = { ...process.env, ...options.env };
  }

  service(name: string): ProjectService {
    const found = this.services.find((service) => service.name === name);
    if (found) return found;
    const names = this.services.map((service) => service.name);
    const known = names.length > 0 ? `; it has ${names.join(', ')}` : '';
    throw new InspectorError(`${shownPath(this.path)} has no service "${name}"${didYouMean(name, names)}${known}`);
  }

  mistake({ line }: { line: number }, reason: string): ProjectError {
    return new ProjectError(shownPath(this.path), line, reason);
  }

  /** Runs `use`, and blames a line for its complaint. */
  blaming<T>(place: { line: number }, use: () => T): T {
    try {
      return use();
    } catch (error) {
      throw error instanceof InspectorError && !(error instanceof ProjectError)
        ? this.mistake(place, error.message)
        : error;
    }
  }

  text(setting: Setting, env: Environment = this.env): string {
    return this.blaming(setting, () => withVariables(setting.text, env));
  }

  /** An absolute path, also from one that was written on Windows. */
  file(setting: Setting): string {
    return resolve(this.folder, this.text(setting).replaceAll('\\', '/'));
  }

  /** The same, for a file that must be there. */
  existingFile(setting: Setting): string {
    const path = this.file(setting);
    if (!existsSync(path)) throw this.mistake(setting, `there is no file ${shownPath(path)}`);
    return path;
  }

  /** An address as this process must spell it. A socket's path has a limit, so it takes its shorter form. */
  address(setting: Setting): string {
    const text = this.text(setting);
    const isPath = !/^(@|\\\\|[^\\/]*:)/.test(text) && !/^\d+$/.test(text);
    const path = isPath && !isAbsolute(text) ? shownPath(this.file(setting)) : text;
    const address = isPath && !path.includes(sep) ? `./${path}` : path;
    this.blaming(setting, () => parseAddress(address));
    return address;
  }

  /** What `--schema` and `--protocol` would be for a service. */
  decoding({ schema, protocol }: ProjectService): { schema?: SchemaSource; protocol?: string } {
    const load = (setting: Setting): SchemaSource => {
      const [name, path] = [this.text(setting), this.file(setting)];
      if (isBuiltInSchema(name, path)) return { name };
      return loadSchemaSource(shownPath(this.existingFile(setting)), this.options.onNotice);
    };
    return {
      schema: schema && this.blaming(schema, () => load(schema)),
      protocol: protocol && this.blaming(protocol, () => protocolReference(this.text(protocol), this.folder)),
    };
  }

  /** A service's `start` or `stdio`, ready to run in the project's folder. */
  command(service: ProjectService, given: CommandSetting): ServerCommand {
    const env: Record<string, string> = { ...this.options.env, SUTRA_CLI: packageFile('dist', 'cli.cjs') };
    for (const [name, setting] of Object.entries(service.env)) env[name] = this.text(setting);
    const all = { ...this.env, ...env };
    const place = { cwd: this.folder, env };
    if (Array.isArray(given)) return { ...place, command: given.map((word) => this.text(word, all)) };
    const filled = this.text(given, all);
    // A POSIX shell fills the variables in by itself, so that no value is read as a command.
    const line = process.platform === 'win32' ? filled : given.text.replaceAll('$${', () => '${');
    return { ...place, command: [line], shell: true };
  }
}
