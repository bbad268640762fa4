import { expect, it } from 'vitest';
import { completeJson } from './completion.js';

const field = (name, shape) => ({ name, shape });
const shapes = {
  Level: {
    kind: 'record',
    type: 'Level',
    fields: [
      field('Room', { kind: 'choice', type: 'string', options: ['hall'] }),
      field('On', { kind: 'bool', type: 'bool' }),
    ],
  },
};
const scene = {
  kind: 'record',
  type: 'Scene',
  fields: [
    field('Name', { kind: 'string', type: 'string' }),
    field('Levels', { kind: 'list', type: '[]Level', item: { kind: 'named', type: 'Level' } }),
  ],
};

/** What the text becomes with each option, where ‸ is the cursor. */
function completed(marked) {
  const [head, tail] = marked.split('‸');
  const found = completeJson(head + tail, head.length, scene, shapes, ['int32']);
  return found?.options.map(({ label, apply = label }) => head.slice(0, found.start) + apply + tail);
}

it.each([
  ['{"Name": "a,{", Le‸}', ['{"Name": "a,{", "Levels": []}']],
  ['{"Levels": [{"On": true}, {"On": false, "R‸"}]}', ['{"Levels": [{"On": true}, {"On": false, "Room"}]}']],
  ['{"Levels": [{"Room": "‸"}]}', ['{"Levels": [{"Room": "hall"}]}']],
  ['{"Levels": [{"On": t‸}]}', ['{"Levels": [{"On": true}]}', '{"Levels": [{"On": false}]}']],
  ['{"X": {"$type": ‸}}', ['{"X": {"$type": "int32"}}']],
  ['{"$type": "T", "$value": {"Levels": [], ‸}}', ['{"$type": "T", "$value": {"Levels": [], "Name": ""}}']],
  ['{"Name": "‸"}', []],
  ['{"Name"‸}', undefined],
])('completes %s', (marked, expected) => {
  expect(completed(marked)).toEqual(expected);
});
