import { dirname, resolve } from 'node:path';
import { causeOf } from '../../../platform/failure.js';
import { MAX_NESTING, MAX_TEXT_FILE } from '../../../platform/limits.js';
import { readTextFile } from '../../../platform/text-file.js';
import { type Block, type Entry, mistake, type Place } from './entries.js';

const KEY = /[\p{L}\p{N}_]+|\.import\b/uy;
const BARE = /[^\n#,\]}]*/y;
const IMPORT = /^([ \t]*\.import[ \t]+"([^"\n]*)")(?![ \t]*\{)/gm;
const ESCAPES: Record<string, string> = { n: '\n', t: '\t', '"': '"', '\\': '\\' };

class ConfParser {
  private at: number = 0;
  private line: number = 1;

  constructor(
    private file: string,
    private readonly text: string,
  ) {}

  /** The entries up to the brace that closes the block opened at `opened`, or to the end of the file. */
  block(depth: number, opened?: Place & { key: string }): Block {
    if (depth > MAX_NESTING) throw mistake(this.place(), `blocks nest deeper than ${MAX_NESTING} levels`);
    const block: Block = new Map();
    for (;;) {
      const next = this.peek(true);
      if (next === undefined && opened) throw mistake(opened, `the block ${opened.key} is never closed with '}'`);
      if (next === undefined || (opened && this.take('}'))) return block;
      if (this.take(',')) continue;
      const place = this.place();
      const key = this.match(KEY);
      if (key === '')
        throw mistake(place, next === '}' ? "this '}' closes no block" : `expected a name but found '${next}'`);
      if (key === '.import') for (const [name, entry] of this.imported(depth)) block.set(name, entry);
      else if (this.take('{')) block.set(key, { ...place, content: this.block(depth + 1, { ...place, key }) });
      else if (this.take('=')) block.set(key, this.value(depth));
      else throw mistake(place, `expected '=' or '{' after ${key}, on the same line`);
    }
  }

  private place(): Place {
    return { file: this.file, line: this.line };
  }

  /** The next character that is neither blank nor in a comment. */
  private peek(acrossLines: boolean): string | undefined {
    for (let comment = false; this.at < this.text.length; this.at++) {
      const char = this.text[this.at];
      if (char === '\n') {
        if (!acrossLines) return char;
        this.line++;
        comment = false;
      } else if (char === '#') comment = true;
      else if (!comment && char.trim() !== '') return char;
    }
    return undefined;
  }

  private take(char: string): boolean {
    if (this.peek(false) !== char) return false;
    this.at++;
    return true;
  }

  private match(pattern: RegExp): string {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text)?.[0] ?? '';
    this.at += found.length;
    return found;
  }

  private value(depth: number): Entry {
    const place = this.place();
    if (this.take('"')) return { ...place, content: this.quoted(place) };
    if (!this.take('[')) return { ...place, content: this.match(BARE).trim() };
    if (depth > MAX_NESTING) throw mistake(place, `lists nest deeper than ${MAX_NESTING} levels`);
    const items: Entry[] = [];
    for (let next = this.peek(true); !this.take(']'); next = this.peek(true)) {
      if (next === undefined || next === '}') throw mistake(place, "this list is never closed with ']'");
      if (!this.take(',')) items.push(this.value(depth + 1));
    }
    if (/[\w[*]/.test(this.text[this.at] ?? '')) throw mistake(place, 'a type with brackets must be in double quotes');
    return { ...place, content: items };
  }

  private quoted(place: Place): string {
    const start = this.at;
    for (; this.text[this.at] !== '"'; this.at++) {
      if (this.at >= this.text.length) throw mistake(place, "this string is never closed with '\"'");
      if (this.text[this.at] === '\\') this.at++;
      if (this.text[this.at] === '\n') this.line++;
    }
    const raw = this.text.slice(start, this.at++).replace(/\n[ \t]*/g, '\n');
    return raw.replace(/\\(.)/g, (whole, char: string) => ESCAPES[char] ?? whole);
  }

  /** Reads the block that `bundleImports` put after an import, counting its lines as those of its own file. */
  private imported(depth: number): Block {
    const place = this.place();
    if (!this.take('"')) throw mistake(place, 'expected a path in double quotes after .import');
    const path = this.quoted(place);
    if (!this.take('{'))
      throw mistake(place, `${path} was not loaded with this schema; put .import on a line of its own`);
    [this.file, this.line] = [resolve(dirname(place.file), path), 1];
    const block = this.block(depth + 1, { ...place, key: `imported from ${path}` });
    [this.file, this.line] = [place.file, place.line];
    return block;
  }
}

/** Reads the text of an `api.conf`. */
export function parseConf(file: string, text: string): Block {
  return new ConfParser(file, text).block(0);
}

/** Puts each imported file's text after its `.import`, so that the schema can travel in a capture as one text. */
export function bundleImports(file: string, text: string): string {
  let size = text.length;
  const bundle = (name: string, content: string, importers: string[]): string =>
    content.replace(IMPORT, (_, directive: string, path: string, offset: number) => {
      const imported = resolve(dirname(name), path);
      const fail = (cause: string): Error =>
        mistake({ file: name, line: content.slice(0, offset).split('\n').length }, cause);
      if (importers.includes(imported)) throw fail(`${path} imports itself`);
      let inner: string;
      try {
        inner = readTextFile(imported, 'the import');
      } catch (error) {
        throw fail(causeOf(error));
      }
      size += inner.length + 1024;
      if (size > MAX_TEXT_FILE) throw fail('with its imports it is larger than the limit of 16 MiB');
      return `${directive} {${bundle(imported, inner, [...importers, imported])}\n}`;
    });
  return bundle(file, text, [resolve(file)]);
}
