import type { FilterCompletions, FilterHint, FilterProblem } from '../../../common/calls/rows.js';
import type { Message } from '../../codec/message.js';
import { completeFilter } from '../../filter/completion.js';
import type { FilterField } from '../../filter/fields.js';
import { compileFilter, fieldTable } from '../../filter/filter.js';
import { FilterError } from '../../filter/filter-error.js';
import { pathsIn, pathsMeantBy } from '../../filter/hints.js';
import { fieldNamedBy, UnknownField } from '../../filter/subject.js';
import { operatorOf } from '../../filter/syntax.js';
import { tokenise } from '../../filter/tokens.js';
import { printable } from '../../platform/printable.js';
import { closest } from '../../platform/suggest.js';
import type { OpenCapture } from '../captures/open-capture.js';

/** How many messages at each end of a capture are looked through for samples. */
const SAMPLED = 2000;
const MAX_SAMPLES = 200;
const MAX_SPELLING = 30;
const MAX_SAMPLE_BYTES = 16 * 1024;

/** One small message of each name, subject and kind, and some more that spell `word`. */
function samplesOf({ capture }: OpenCapture, word?: string): Message[] {
  const samples = new Map<string | number, Message>();
  let spelling = 0;
  for (let n = 1; n <= capture.count && samples.size < MAX_SAMPLES; n++) {
    if (n === SAMPLED) n = Math.max(n, capture.count - SAMPLED);
    const message = capture.message(n);
    if (message.size > MAX_SAMPLE_BYTES) continue;
    samples.set(`${message.kind} ${message.name} ${message.subject}`, message);
    if (word && spelling < MAX_SPELLING && message.bytes.includes(word)) samples.set(spelling++, message);
  }
  return [...samples.values()];
}

/** The last name in a path such as `value.items[0].qty`. */
function leafOf(word: string): string | undefined {
  return word.match(/[^.[\]"*\d][^.[\]"*]*/g)?.at(-1);
}

function pathsLike(word: string, samples: Message[]): string[] {
  return pathsMeantBy(word, pathsIn(samples, fieldTable().values())).map(printable);
}

/** The filter language as the window has it: with the fields that features add, such as `note`. */
export class Filtering {
  private readonly added: ((open: OpenCapture | undefined) => FilterField)[] = [];

  /** Adds a field. `open` is absent when a filter is only being checked, and then the field is never read. */
  addField(field: (open: OpenCapture | undefined) => FilterField): void {
    this.added.push(field);
  }

  fields(open: OpenCapture | undefined): FilterField[] {
    return this.added.map((field) => field(open));
  }

  /** Throws a `FilterError` if the filter has a mistake. */
  compile(text: string, open: OpenCapture | undefined): (message: Message) => boolean {
    return compileFilter(text, this.fields(open)).matches;
  }

  /** The mistake in a filter. For a field that there is not, it names paths that occur in the capture. */
  problemOf(text: string, open?: OpenCapture): FilterProblem | undefined {
    try {
      this.compile(text, undefined);
      return undefined;
    } catch (error) {
      if (!(error instanceof FilterError)) throw error;
      const { reason, start, end } = error;
      const unknown = open && error instanceof UnknownField;
      return { message: unknown ? this.adviceOn(text.slice(start, end), error, open) : reason, start, end };
    }
  }

  /** Why the capture's filter may match nothing: it names a path that no sample has, where some have one like it. */
  hintFor(open: OpenCapture): FilterHint | undefined {
    const { filter } = open;
    const fields = fieldTable(this.fields(open));
    const tokens = tokenise(filter);
    for (const [index, token] of tokens.entries()) {
      const { text: word, start, end } = token;
      if (fieldNamedBy(token, fields)?.type !== 'value' || fields.has(word) || operatorOf(tokens[index - 1])) continue;
      const samples = samplesOf(open, leafOf(word));
      if (samples.some(this.compile(word, open))) continue;
      const paths = pathsLike(word, samples);
      const options = paths.map((path) => ({ path, filter: filter.slice(0, start) + path + filter.slice(end) }));
      if (options.length > 0) return { missing: word, options };
    }
    return undefined;
  }

  complete(text: string, cursor: number, open: OpenCapture | undefined): FilterCompletions {
    const { from, to, options } = completeFilter(text, cursor, {
      extraFields: this.fields(open),
      names: open?.capture.index.namesSeen(),
      samples: open && samplesOf(open),
    });
    return { start: from, end: to, options: options.map(({ label, detail }) => ({ text: label, detail })) };
  }

  private adviceOn(word: string, { reason, suggestion = '' }: UnknownField, open: OpenCapture): string {
    const meant = pathsLike(word, samplesOf(open, leafOf(word)));
    const [leaf, blind] = [leafOf(meant[0] ?? ''), suggestion === `value.${word}`];
    // A slip in a field's name may be nearer than any path.
    if (leaf && (blind || closest(leafOf(word) ?? '', [suggestion, leaf]) === leaf))
      return `there is no field ${word} (did you mean ${meant.join(' or ')}?)`;
    return reason;
  }
}
