import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import type { Locator, Page } from '@playwright/test';
import { CLI, corpus, expect, type Running, test } from './support/fixtures.js';
import { checkScreen, command, pickFile, rows, takeOver } from './support/window.js';

const drawerOf = (page: Page): Locator => page.getByRole('tabpanel', { name: 'Rules' });
const editorOf = (page: Page): Locator => drawerOf(page).getByRole('textbox', { name: 'Rules' });
const hitsOf = (page: Page): Locator =>
  drawerOf(page).getByRole('table', { name: 'Rules in force' }).locator('tbody td:last-child');

async function startOn(page: Page, address: string): Promise<void> {
  const dialog = page.getByRole('dialog');
  await dialog.getByRole('textbox', { name: 'Listen on' }).fill(address);
  await dialog.getByRole('button', { name: 'Start' }).click();
  await expect(dialog).toBeHidden();
  await expect(drawerOf(page).getByTitle(address)).toBeVisible();
}

async function more(page: Page, title: string): Promise<void> {
  await drawerOf(page).getByRole('button', { name: 'More' }).click();
  await page.getByRole('menuitem', { name: title }).click();
}

async function output(running: Running): Promise<string> {
  await running.done;
  return running.stdout + running.stderr;
}

test('a message and a capture become mocks, which are edited, questioned, saved and kept', async ({
  launch,
  scratch,
  start,
}) => {
  const { app, page } = await launch(corpus('sutra', 'api-settings.jsonl'));
  const [one, whole, drawer, editor] = [scratch('one.sock'), scratch('whole.sock'), drawerOf(page), editorOf(page)];
  const send = (address: string, ...args: string[]): Running =>
    start(process.execPath, CLI, 'send', address, ...args, '--schema', 'settings');
  await page.getByRole('tab', { name: 'Rules' }).click();
  await expect(drawer).toContainText('No mock or tap yet');

  await test.step('a capture answers with no editing', async () => {
    await command(page, 'Mock this capture');
    await page.getByRole('dialog').getByRole('combobox', { name: 'Schema' }).selectOption('dev.avyos.settings');
    await checkScreen(page, 'rules-new');
    await startOn(page, whole);
    expect(await output(send(whole, 'RawGet', '{"Key":"ui.theme"}'))).toContain('dark');
    await page
      .getByRole('button', { name: /^Live capture/ })
      .first()
      .click();
    await expect(rows(page)).toHaveCount(3);
  });

  await test.step('a borrowed answer is listed', async () => {
    await send(whole, 'RawGet', '{"Key":"never.recorded"}').done;
    await drawer.getByRole('tab', { name: 'Misses' }).click();
    await expect(drawer.getByRole('list', { name: 'Misses' })).toContainText(/never\.recorded.*Borrowed answer/);
    await checkScreen(page, 'rules-borrowed');
    await drawer.getByRole('tab', { name: 'Hits' }).click();
  });

  await test.step('one message becomes a second mock', async () => {
    await rows(page).last().click({ button: 'right' });
    await page.getByRole('menuitem', { name: 'Mock this' }).click();
    await expect(page.getByRole('region', { name: 'Its first rule' })).toContainText('when: name == RawGet');
    await startOn(page, one);
    expect(await output(send(one, 'RawGet', '{"Key":"any"}'))).toContain('dark');
    await expect(hitsOf(page)).toHaveText(['1']);
  });

  await test.step('a miss is explained, and its rule taken', async () => {
    expect(await output(send(one, 'RawSet', '{"Key":"a","Value":"b"}'))).toContain('unknown method');
    await expect(drawer.getByRole('list', { name: 'Misses' })).toContainText(
      'name == RawGet: that is false for this message',
    );
    await checkScreen(page, 'rules-miss');
    await drawer.getByRole('button', { name: 'Add this rule' }).click();
    await expect(drawer.getByRole('list', { name: 'Misses' })).toContainText('not in force yet');
    await expect(drawer.getByRole('button', { name: 'Add this rule' })).toBeDisabled();
    await drawer.getByRole('button', { name: 'Apply' }).click();
    await drawer.getByRole('tab', { name: 'Misses' }).click();
    await expect(drawer).toContainText('No misses');
    expect(await send(one, 'RawSet', '{"Key":"a","Value":"b"}').done).toBe(0);
    await drawer.getByRole('tab', { name: 'Hits' }).click();
    await expect(hitsOf(page)).toHaveText(['1', '1']);
  });

  await test.step('the editor completes, and a mistake keeps the last good rules', async () => {
    await editor.press('Control+End');
    await page.keyboard.type('  - when: name == RawL');
    await page.getByRole('option', { name: 'RawList' }).click();
    await page.keyboard.insertText('\n    do: [{ eror: no lists }]');
    await expect(drawer.getByRole('alert')).toContainText(/Line \d+: there is no step "eror" \(did you mean error\?\)/);
    await editor.press('Control+Enter');
    await checkScreen(page, 'rules-error');
    await expect(hitsOf(page)).toHaveCount(2);
    await editor.press('Shift+Home');
    await page.keyboard.insertText('do: [{ error: no lists }]');
    await editor.press('Control+Enter');
    await expect(hitsOf(page)).toHaveText(['1', '1', '0']);
    expect(await output(send(one, 'RawList', '{}'))).toContain('no lists');
  });

  await test.step('an event is fired by hand', async () => {
    const listener = send(one, 'RawGet', '{}', '--follow');
    await expect.poll(() => listener.stdout).toContain('dark');
    await drawer.getByRole('tab', { name: 'Fire an event' }).click();
    await drawer.getByRole('combobox', { name: 'Event', exact: true }).fill('SettingsChanged');
    await drawer.getByRole('textbox', { name: 'Event value' }).fill('{"Key":"by","Value":"hand"}');
    await drawer.getByRole('button', { name: 'Fire' }).click();
    await expect.poll(() => listener.stdout).toContain('hand');
    await checkScreen(page, 'rules-fire');
  });

  await test.step('saved rules follow their file', async () => {
    await pickFile(app, scratch('one.yaml'));
    await more(page, 'Save the rules as');
    await expect(drawer).toContainText('one.yaml');
    writeFileSync(scratch('one.yaml'), readFileSync(scratch('one.yaml'), 'utf8').replace('no lists', 'edited outside'));
    await expect(editor).toContainText('edited outside');
    expect(await output(send(one, 'RawList', '{}'))).toContain('edited outside');
  });

  await test.step('one mock stops alone, and both are there after a restart', async () => {
    await drawer.getByRole('button', { name: 'Stop' }).click();
    await expect(drawer).toContainText('This mock is stopped');
    expect([existsSync(one), existsSync(whole)]).toEqual([false, true]);
    await app.close();
    const again = drawerOf((await launch()).page);
    await again.getByRole('combobox', { name: 'Mock or tap' }).selectOption('one.sock (mock)');
    await again.getByRole('button', { name: 'Start' }).click();
    await expect(again).toContainText('running');
    expect(await output(send(one, 'RawList', '{}'))).toContain('edited outside');
    await again.getByRole('button', { name: 'Stop' }).click();
    await expect(again).toContainText('This mock is stopped');
    await again.page().getByRole('button', { name: 'Start whole.sock' }).click();
    await expect(again.getByTitle(whole)).toBeVisible();
  });
});

test("a running tap's rules are applied, counted and cleared", async ({ launch, echo }) => {
  const { page } = await launch();
  const { path, load } = await echo();
  await takeOver(page, path);
  await page.getByRole('tab', { name: 'Rules' }).click();
  await expect(drawerOf(page)).toContainText('passes every message on unchanged');
  await editorOf(page).fill(
    'rules:\n  - when: kind == request && header.event == 0x0202\n    do: [{ error: refused }]',
  );
  await editorOf(page).press('Control+Enter');
  await expect(hitsOf(page)).toHaveText(['0']);
  expect(await output(load(4))).toContain('reply 2 missing or wrong');
  await expect(hitsOf(page)).toHaveText(['1']);
  await checkScreen(page, 'rules-tap');
  await editorOf(page).fill('');
  await drawerOf(page).getByRole('button', { name: 'Apply' }).click();
  await expect(drawerOf(page)).toContainText('passes every message on unchanged');
  expect(await load(4).done).toBe(0);
});
