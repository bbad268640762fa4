import { type Arrow, arrowLabel, type Lane, type Sequence } from '../../../common/analysis.js';
import type { Kind } from '../../../common/words.js';
import { printable } from '../../platform/printable.js';
import { clipped } from '../naming.js';

const GUTTER = 130;
const HEAD_WIDTH = 180;
const HEAD_HEIGHT = 64;
const ROW = 30;
/** The advance of a 12-pixel monospaced letter. */
const LETTER = 7.3;

const COLOURS: Record<Kind, string> = {
  hello: '#59636e',
  request: '#0b5cad',
  reply: '#1a7038',
  error: '#c0262d',
  event: '#7a3db8',
  malformed: '#8a5a00',
};

function text(x: number, y: number, content: string, attributes: string): string {
  const safe = printable(content)
    .replace(/[\p{Cs}\ufffe\uffff]/gu, '\ufffd')
    .replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
  return `<text x="${x}" y="${y}" ${attributes}>${safe}</text>`;
}

function laneSvg({ title, detail }: Lane, x: number, height: number): string {
  const letters = Math.floor(HEAD_WIDTH / LETTER) - 1;
  return [
    `<path d="M${x} 52V${height - 8}" stroke="#c8ced6"/>`,
    `<rect x="${x - HEAD_WIDTH / 2}" y="10" width="${HEAD_WIDTH}" height="42" rx="6" fill="#f3f5f8" stroke="#c8ced6"/>`,
    text(x, detail ? 28 : 35, clipped(title, letters), 'text-anchor="middle" font-weight="bold"'),
    text(x, 44, clipped(detail, letters), 'text-anchor="middle" fill="#59636e"'),
  ].join('');
}

function arrowSvg(arrow: Arrow, from: number, to: number, y: number): string {
  const colour = COLOURS[arrow.kind];
  const back = to > from ? -8 : 8;
  const dashes = arrow.kind === 'reply' || arrow.kind === 'error' ? ' stroke-dasharray="5 3"' : '';
  const head = `M${to + back} ${y - 4}L${to} ${y}L${to + back} ${y + 4}`;
  const label = clipped(arrowLabel(arrow), Math.floor((Math.abs(to - from) - 24) / LETTER));
  return [
    text(
      GUTTER - 10,
      y,
      `${arrow.n}  ${(arrow.t / 1000).toFixed(6)}`,
      'text-anchor="end" fill="#59636e" font-size="10" xml:space="preserve"',
    ),
    `<path d="M${from} ${y}H${to}" stroke="${colour}"${dashes}/>`,
    `<path d="${head}" stroke="${colour}" fill="${arrow.kind === 'request' ? colour : 'none'}"/>`,
    text((from + to) / 2, y - 6, label, `text-anchor="middle" fill="${colour}"`),
  ].join('');
}

/** A sequence as an SVG image that needs no other file and holds no script. */
export function sequenceSvg({ lanes, arrows }: Sequence): string {
  const spacing = lanes.length <= 2 ? 600 : lanes.length <= 4 ? 400 : 260;
  const xs = new Map(lanes.map(({ key }, index) => [key, GUTTER + HEAD_WIDTH / 2 + index * spacing]));
  const x = (key: string): number => xs.get(key) as number;
  const width = GUTTER + HEAD_WIDTH + Math.max(0, lanes.length - 1) * spacing + 16;
  const height = HEAD_HEIGHT + (arrows.length + 1) * ROW;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="ui-monospace, Menlo, Consolas, monospace" font-size="12" fill="#1c2128">`,
    '<title>Sequence diagram</title>',
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    ...lanes.map((lane) => laneSvg(lane, x(lane.key), height)),
    ...arrows.map((arrow, row) => arrowSvg(arrow, x(arrow.from), x(arrow.to), HEAD_HEIGHT + (row + 1) * ROW - 8)),
    '</svg>\n',
  ].join('\n');
}
