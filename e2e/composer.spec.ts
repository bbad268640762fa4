import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { composerOf } from './support/composer.js';
import { CLI, corpus, expect, test } from './support/fixtures.js';
import { checkScreen, command, details, filterBy, pickFile, rows } from './support/window.js';

test('composes for the demo: form, JSON, header, secrets, danger and saved messages', async ({ launch }) => {
  const { page } = await launch();
  const { panel, button, input, bytes, answer, hex } = composerOf(page);
  const start = (name: string) => panel.getByRole('option', { name }).first().click();
  await page.getByRole('button', { name: 'Try the demo' }).click();
  for (const [filter, text] of [
    ['kind == event', 'Dimmed'],
    ['latency > 500ms', 'Calibrate'],
    ['kind == error && name == Dim', 'percent out of range: 110'],
  ]) {
    await filterBy(page, filter);
    await expect(rows(page).filter({ hasText: text }).first()).toBeVisible();
  }

  await rows(page).first().click();
  await details(page).getByRole('button', { name: 'Edit and resend' }).click();
  await expect(input('Percent')).toHaveValue('110');
  await input('Room').fill('hall');
  await input('Percent').fill('forty');
  await expect(bytes).toContainText('value.Percent must be a whole number');
  await expect(input('Percent')).toHaveAttribute('aria-invalid', 'true');
  await input('Percent').fill('40');
  await expect.poll(hex).toMatch(/0100000001020e00040068616c6c2800000000000000$/);
  await input('Percent').press('Enter');
  await expect(answer).toContainText('replyto Dim');
  await expect(bytes).toContainText('on the open connection');
  await expect.poll(hex).toMatch(/^04000080/);

  await start('ApplyScene');
  await button('Add to Levels').click();
  await input('Levels.2.Room').fill('attic');
  await button('Header').click();
  await input('destination').fill('0xffffffff');
  await expect.poll(hex).toMatch(/^04000080ffffffff0402/);
  await button('Send').click();
  await expect(answer).toContainText('no lamp in room');
  await checkScreen(page, 'composer-form');

  await start('Login');
  await expect(input('Password')).toHaveAttribute('type', 'password');
  await button('JSON').click();
  await expect(panel).toContainText('This message holds a secret');
  expect(await panel.innerText()).not.toContain('example-password');

  await start('GetLamp');
  await input('Payload as JSON').fill('');
  await page.keyboard.type('{R');
  await page.getByRole('option', { name: /^Room/ }).click();
  await page.keyboard.press('ArrowLeft');
  await page.keyboard.type('study');
  await button('Send').click();
  await expect(answer).toContainText('"Kelvin": 3300');
  await button('Save the message').click();
  await page.getByLabel('Title').fill('The study');
  await page.keyboard.press('Enter');

  await button('Hex').click();
  await expect(input('Payload as hex')).toHaveText('05 00 73 74 75 64 79');
  await input('Message name').fill('4');
  await expect(bytes).toContainText('Dangerous');
  await button('Send').click();
  await page.getByRole('dialog', { name: 'Send a dangerous message?' }).getByRole('button', { name: 'Cancel' }).click();
  await filterBy(page, 'header.event == 4');
  await expect(page.getByTestId('count')).toHaveText(/^0 of/);
  await button('Send').click();
  await page.getByRole('button', { name: 'Send it' }).click();
  await expect(page.getByTestId('count')).toHaveText(/^1 of/);

  await button('Saved').click();
  await start('The study');
  await expect(input('Payload as JSON')).toHaveText('{"Room": "study"}');

  await test.step('the demo starts again where it is listed', async () => {
    await command(page, 'Stop all sources');
    await page.getByRole('button', { name: 'Start lamp.sock' }).waitFor();
    await filterBy(page, '');
    await page.getByRole('button', { name: 'Clear the list' }).click();
    await expect(page.getByTestId('count')).toHaveText(/^0 /);
    await page.getByRole('button', { name: 'Start lamp.sock' }).click();
    await expect(rows(page).filter({ hasText: 'Dim' }).first()).toBeVisible();
    await button('Send').click();
    await expect(answer).toContainText('"Kelvin": 3300');
  });
});

test('builds unknown payloads, infers and edits a schema, and resends VOM', async ({
  launch,
  echo,
  scratch,
  start,
}) => {
  const service = await echo();
  const { app, page } = await launch(corpus('sutra', 'api-service.jsonl'));
  const { button, input, answer, hex } = composerOf(page);

  await test.step('names bytes, infers the rest and saves the schema', async () => {
    await rows(page).nth(4).click();
    const reply = details(page).getByRole('article', { name: 'Message 5' });
    await reply.locator('.hex-bytes [data-offset="23"]').click();
    await reply.locator('.hex-bytes [data-offset="40"]').click({ modifiers: ['Shift'] });
    await expect(reply.getByLabel('Field type')).toHaveValue('string');
    await reply.getByLabel('Field name').fill('Description');
    await checkScreen(page, 'schema-naming');
    await page.keyboard.press('Enter');
    await expect(rows(page).nth(4)).toContainText('Display compositor');
    await expect(reply.getByRole('treeitem', { name: 'Description' })).toBeVisible();
    await rows(page).nth(2).click();
    await details(page).getByRole('button', { name: 'Infer a schema' }).click();
    await expect(rows(page).nth(2)).toContainText('display');
    await rows(page).nth(4).click();
    await expect(reply).toBeVisible();
    await details(page).getByRole('button', { name: 'Name the event' }).click();
    await page.getByRole('dialog').getByRole('textbox').fill('GetStatus');
    await page.keyboard.press('Enter');
    await expect(rows(page).nth(3)).toContainText('GetStatus');
    await pickFile(app, scratch('api.json'));
    await details(page).getByRole('button', { name: 'Save the schema' }).click();
    await expect(page.getByText('Saved api.json')).toBeVisible();
    expect(readFileSync(scratch('api.json'), 'utf8')).toMatch(/"Description".*"GetStatus"/s);
    expect(await start(process.execPath, CLI, 'schema', 'check', scratch('api.json')).done).toBe(0);
    await details(page).getByRole('button', { name: 'Undo' }).click();
    await expect(rows(page).nth(3)).toContainText('Call0113');
  });

  await test.step('attaches as a client, and builds a payload field by field', async () => {
    await command(page, 'Attach to a socket');
    await page.getByRole('tab', { name: 'Client' }).click();
    await page.getByRole('textbox', { name: 'Service' }).fill(service.path);
    await page.getByRole('button', { name: 'Connect' }).click();
    await expect(rows(page)).toHaveText([/Connect/]);
    await input('Message name').fill('0x0200');
    await button('Add to Value').click();
    await input('Field1').fill('hi');
    await button('Add to Value').click();
    await input('Type of Field2').selectOption({ label: 'uint16' });
    await input('Field2').fill('0x102');
    await expect.poll(hex).toMatch(/00020600020068690201$/);
    await button('Send').click();
    await expect(answer).toContainText(/02 ?00 ?68 ?69 ?02 ?01/);
    await checkScreen(page, 'composer-fields');
  });

  await test.step('edits and resends VOM with no schema, to a service that never answers', async () => {
    const heard: Buffer[] = [];
    const listener = createServer((socket) => socket.on('data', (data: Buffer) => heard.push(data)).unref());
    await once(listener.listen(scratch('silent.sock')).unref(), 'listening');
    await pickFile(app, corpus('vom', 'recursive-types.jsonl'));
    await command(page, 'Open a capture');
    await rows(page).filter({ hasText: 'Depth' }).first().click();
    await page.keyboard.press('e');
    await input('Kids.0.Name').fill('edited');
    await input('Send to').fill(scratch('silent.sock'));
    await button('Send').click();
    await expect.poll(() => Buffer.concat(heard).toString()).toMatch(/Kids.*root.*edited/s);
    await button('Stop waiting').click();
    await expect(answer).toBeHidden();
    listener.close();
  });
});
