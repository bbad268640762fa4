import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from './support/fixtures.js';
import { checkScreen, command, pickFile, rows } from './support/window.js';

/** A magic number, an opcode, an id and a length, and then JSON. */
function message(op: number, id: number, value: object) {
  const [header, payload] = [
    Buffer.from([0xca, 0xfe, op, 0, 0, 0, id, 0, 0, 0, 0]),
    Buffer.from(JSON.stringify(value)),
  ];
  header.writeUInt32BE(payload.length, 7);
  return Buffer.concat([header, payload]);
}

function recordShop(path: string) {
  const items = ['tea', 'oat milk', 'rye bread', 'plums', 'salt', 'dark chocolate'];
  const lines = items.flatMap((item, at) => {
    const [request, reply] = [
      message(1 + (at % 2), at + 1, { item, count: at }),
      message(0, at + 1, { total: at * 7 }),
    ];
    // The request comes in two reads, so that reads are not messages.
    return [
      ['client', request.subarray(0, 5)] as const,
      ['client', request.subarray(5)] as const,
      ['server', reply] as const,
    ];
  });
  const records = lines.map(([from, bytes], t) => ({ conn: 1, from, t, hex: bytes.toString('hex') }));
  const note = { type: 'note', n: 6, text: 'the second total', marked: true };
  writeFileSync(path, [...records, note].map((record) => `${JSON.stringify(record)}\n`).join(''));
  return path;
}

test('unknown traffic gets a definition, which decodes it anew as it is edited, and is saved', async ({
  launch,
  scratch,
}) => {
  const { app, page } = await launch(recordShop(scratch('shop.jsonl')));
  await expect(rows(page)).toHaveCount(18);
  await expect(page.getByText('No known protocol fits 1 connection')).toBeVisible();
  await checkScreen(page, 'unknown-traffic');

  await page.getByRole('button', { name: 'Guess the protocol' }).click();
  const pane = page.getByRole('region', { name: 'Definition' });
  const editor = pane.getByRole('textbox');
  await expect(editor).toContainText('always: 0xCAFE');
  await expect(rows(page)).toHaveCount(12);
  await expect(pane.getByText('12 of 12 messages decode, 6 of 6 requests are answered', { exact: true })).toBeVisible();
  await expect(rows(page).filter({ has: page.getByTitle('the second total') })).toContainText('total: 7');

  await editor.press('ControlOrMeta+End');
  await page.keyboard.insertText('nmes: { 1: Add, 2: Remove }');
  await expect(pane).toContainText(/Line \d+: .*did you mean names/);
  await expect(rows(page)).toHaveCount(12);
  await checkScreen(page, 'definition-mistake');
  for (const key of ['Home', 'ArrowRight', 'a']) await editor.press(key);
  await expect(rows(page).nth(2)).toContainText('Remove');
  await checkScreen(page, 'definition');

  await pane.getByRole('button', { name: 'Close, and read the capture as before' }).click();
  await expect(rows(page)).toHaveCount(18);
  await command(page, 'Guess or edit a definition');
  await expect(rows(page).nth(2)).toContainText('Remove');

  await pickFile(app, scratch('shop.protocol.yaml'));
  await editor.press('ControlOrMeta+S');
  await expect(pane.getByRole('button', { name: 'Save', exact: true })).toBeDisabled();
  expect(readFileSync(scratch('shop.protocol.yaml'), 'utf8')).toContain('names: { 1: Add, 2: Remove }\n');
  await pane.getByRole('button', { name: 'Close the definition' }).click();
  await expect(pane).toBeHidden();
  await expect(rows(page).first()).toContainText('Add');
});
