import { arrowLabel, type Sequence } from '../../../common/analysis.js';
import type { Kind } from '../../../common/words.js';
import { printable } from '../../platform/printable.js';

const ARROWS: Record<Kind, string> = {
  hello: '-)',
  request: '->>',
  reply: '-->>',
  error: '--x',
  event: '-)',
  malformed: '-x',
};

/** Everything but letters, digits and harmless punctuation becomes an entity, so no text is read as syntax or HTML. */
function escaped(text: string): string {
  return printable(text).replace(
    /[^\p{L}\p{N} _.,:"/()[\]=…•-]|:(?! )|(?<=wrap):/giu,
    (char) => `#${char.codePointAt(0)};`,
  );
}

/** A sequence as Mermaid source. */
export function sequenceMermaid({ lanes, arrows }: Sequence): string {
  const ids = new Map(lanes.map(({ key }, index) => [key, `p${index + 1}`]));
  return [
    'sequenceDiagram',
    ...lanes.map(
      ({ key, title, detail }) =>
        `  participant ${ids.get(key)} as ${escaped(detail ? `${title} (${detail})` : title)}`,
    ),
    ...arrows.map(
      (arrow) => `  ${ids.get(arrow.from)}${ARROWS[arrow.kind]}${ids.get(arrow.to)}: ${escaped(arrowLabel(arrow))}`,
    ),
    '',
  ].join('\n');
}
