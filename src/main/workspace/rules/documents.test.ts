import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { exchange, result, writeRecording } from '../../../../test/support/line-service.js';
import { lineClient } from '../../../../test/support/mocks.js';
import { scratch } from '../../../../test/support/scratch.js';
import { send } from '../../library/send.js';
import { packageFile } from '../../platform/package-files.js';
import { loadRules } from '../../rules/rules-file.js';
import { Workspace } from '../workspace.js';

function desk() {
  const at = scratch();
  const workspace = new Workspace(at('data'));
  onTestFinished(() => workspace.close());
  return { at, workspace };
}

it('finds the mock of a service again for its next message', async () => {
  const { at, workspace } = desk();
  const path = writeRecording(at('run.jsonl'), [...exchange(1, 'a', [], 'A'), ...exchange(2, 'b', [], 'B')]);
  await workspace.call('capture.open', { path });
  await expect.poll(() => workspace.current().capture.count).toBe(4);
  const { id } = await workspace.call('mock.create', { listen: at('s'), message: 2 });
  expect(await (await lineClient(at('s'))).ask('a')).toEqual(result(1, 'A'));
  expect(await workspace.call('mock.ruleFor', { n: 3 })).toEqual({
    id,
    rule: expect.stringMatching(/name == b.*"B"/s),
  });
});

it('restarts a mock whose protocol is edited, and changes nothing for a broken text', async () => {
  const { at, workspace } = desk();
  const { id } = await workspace.call('mock.create', { listen: at('s'), protocol: 'vom' });
  const text = 'protocol: jsonrpc\nrules:\n  - do: [{ reply: 1 }]\n';
  await workspace.call('rules.apply', { id, text });
  await workspace.call('rules.saveAs', { id, path: at('r.yaml') });
  await expect(workspace.call('rules.apply', { id, text: 'rules: 5' })).rejects.toThrow('line 1');
  expect(readFileSync(at('r.yaml'), 'utf8')).toBe(text);
  expect(await (await lineClient(at('s'))).ask('m')).toEqual(result(1, 1));
  expect(workspace.sources.list()).toMatchObject([{ running: true }]);
});

it('begins with the samples of a schema, warns by line, and saves the schema that only a capture holds', async () => {
  const { at, workspace } = desk();
  const schema = at('lamp.json');
  writeFileSync(schema, readFileSync(packageFile('resources', 'demo', 'lamp.json')));
  const first = await workspace.call('mock.create', { listen: at('a'), schema });
  expect(await send(at('a'), 'GetLamp', {}, { schema })).toMatchObject({ value: { Room: 'room' } });
  const text = (await workspace.call('rules.text', first)).text.replace('== Dim', '== Dam');
  expect(await workspace.call('rules.check', { ...first, text })).toMatchObject([{ line: 5, severity: 'warning' }]);
  rmSync(schema);
  const { id } = await workspace.call('mock.create', {
    listen: at('b'),
    from: workspace.current().origin.path,
    editable: true,
  });
  await workspace.call('rules.saveAs', { id, path: at('b.yaml') });
  expect(loadRules(at('b.yaml'), 'mock')).toMatchObject({
    schema: { name: at('b.schema.json') },
    rules: [{ trigger: { filter: 'name == GetLamp' } }],
  });
});

it('lists no mock that could not start', async () => {
  const { at, workspace } = desk();
  await expect(workspace.call('mock.create', { listen: at('no', 's'), protocol: 'jsonrpc' })).rejects.toThrow(
    'its folder does not exist',
  );
  expect(await workspace.call('rules.list')).toEqual([]);
});

it('answers from the file that a live capture was saved to, which outlasts it', async () => {
  const { at, workspace } = desk();
  const from = writeRecording(at('run.jsonl'), exchange(1, 'a', [], 'A'));
  await workspace.call('mock.create', { listen: at('first'), from });
  await (await lineClient(at('first'))).ask('a');
  await expect.poll(() => workspace.current().capture.count).toBe(2);
  const { id, path } = workspace.current().origin;
  await workspace.call('capture.save', { id, path: at('kept.pcapng') });
  await workspace.call('mock.create', { listen: at('second'), from: path });
  expect((await workspace.call('rules.list')).at(-1).from).toBe(at('kept.pcapng'));
  expect(await (await lineClient(at('second'))).ask('a')).toEqual(result(1, 'A'));
});
