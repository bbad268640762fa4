import { copyFileSync, existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import type { ElectronApplication, Page } from '@playwright/test';
import { CLI, corpus, expect, test } from './support/fixtures.js';
import { checkScreen, command, details, filterBy, pickFile, rows } from './support/window.js';

const clipboardOf = (app: ElectronApplication): Promise<string> =>
  app.evaluate(({ clipboard }) => clipboard.readText());
const selectedRow = (page: Page) => page.getByRole('grid', { name: 'Messages' }).getByRole('row', { selected: true });

async function open(app: ElectronApplication, page: Page, path: string): Promise<void> {
  await pickFile(app, path);
  await page.keyboard.press('ControlOrMeta+O');
}

test('watches live traffic', async ({ launch, echo, scratch, start }) => {
  const service = await echo();
  const { app, page } = await launch();
  const count = page.getByTestId('count');
  await checkScreen(page, 'welcome');

  await test.step('the attach dialog lists sockets, and says why one cannot be used', async () => {
    await page.getByRole('button', { name: 'Attach to a socket' }).click();
    const dialog = page.getByRole('dialog', { name: 'Attach' });
    await dialog.getByRole('textbox', { name: 'Socket' }).fill(scratch('absent.sock'));
    await page.keyboard.press('Enter');
    await expect(dialog.getByRole('alert')).toContainText('absent.sock');
    await dialog.getByRole('textbox', { name: 'Socket' }).fill(scratch());
    // A click beside a dialog that has been typed in leaves it open.
    await page.mouse.click(5, 5);
    await dialog.getByRole('option', { name: service.path }).click();
    await checkScreen(page, 'attach');
    await dialog.getByRole('button', { name: 'Attach' }).click();
    await expect(page.getByText('Waiting for traffic')).toBeVisible();
  });

  await test.step('the list follows until a row is selected, and can be paused', async () => {
    expect(await service.load(100).done).toBe(0);
    await expect(rows(page).last()).toHaveId('row-201');
    await page.locator('#row-200').click();
    await service.load(100).done;
    await expect(count).toHaveText('402 messages');
    await expect(selectedRow(page)).toHaveId('row-200');
    await page.keyboard.press('p');
    await service.load(10).done;
    await expect(count).toHaveText('402 of 423');
    await page.keyboard.press('p');
    await page.keyboard.press('f');
    await expect(rows(page).last()).toHaveId('row-423');
  });

  await test.step('a proxy records into the same capture, and the timeline narrows it', async () => {
    await command(page, 'Attach to a socket');
    await page.getByRole('tab', { name: 'Proxy' }).click();
    await page.getByRole('textbox', { name: 'Service' }).fill(service.path);
    await page.getByRole('textbox', { name: 'Listen on' }).fill(scratch('proxy.sock'));
    await page.keyboard.press('Enter');
    await expect(page.getByRole('list', { name: 'Sources' }).getByRole('listitem')).toHaveCount(2);
    await service.load(1, 1, scratch('proxy.sock')).done;
    await expect(count).toHaveText('429 messages');
    const plot = page.getByRole('img', { name: /^Timeline/ });
    await plot.dragTo(plot, { sourcePosition: { x: 300, y: 10 }, targetPosition: { x: 0, y: 10 } });
    await expect(count).toHaveText(/^\d+ of 429$/);
    await expect(count).not.toHaveText(/^(0|429) of/);
    await checkScreen(page, 'live');
    await page.getByRole('button', { name: /^Narrowed/ }).click();
    await expect(count).toHaveText('429 messages');
    await command(page, 'Stop all sources');
    await expect(page.getByText('takeover, stopped')).toBeVisible();
  });

  await test.step('a file that another tap is writing is followed, and shows what its rules changed', async () => {
    const rules = 'rules:\n  - when: kind == request\n    do: [{ change: { value.Name: net } }]\n';
    writeFileSync(scratch('rules.yaml'), rules);
    const flags = ['--listen', scratch('cli.sock'), '--to', service.path, '--rules', scratch('rules.yaml')];
    const tap = start(
      process.execPath,
      CLI,
      'tap',
      ...flags,
      '--schema',
      'service',
      '-w',
      scratch('run.pcapng'),
      '--quiet',
    );
    await expect.poll(() => tap.stderr).toContain('listening');
    await open(app, page, scratch('run.pcapng'));
    await expect(page).toHaveTitle(/run\.pcapng/);
    start(
      process.execPath,
      CLI,
      'send',
      scratch('cli.sock'),
      'StopService',
      '{"Name":"display"}',
      '--schema',
      'service',
    );
    await rows(page).filter({ hasText: 'changed' }).click();
    await expect(details(page).getByRole('list', { name: 'What the tap changed' })).toHaveText(
      'value.Name "display" → "net"',
    );
    await expect(details(page).getByRole('article')).toHaveCount(3);
    await checkScreen(page, 'changed');
    tap.child.kill();
    await expect(page.getByRole('button', { name: 'Pause the list' })).toBeHidden();
  });
});

test('reads a capture, and remembers what was done', async ({ launch, scratch, start }) => {
  copyFileSync(corpus('sutra', 'api-service.jsonl'), scratch('service.jsonl'));
  let { app, page } = await launch(scratch('service.jsonl'));

  await test.step('a schema chosen by hand decodes it', async () => {
    await page.getByRole('button', { name: 'Protocol and schema' }).click();
    await page.getByRole('combobox', { name: 'Schema' }).selectOption({ label: 'dev.avyos.service' });
    await page.getByRole('button', { name: 'Decode' }).click();
    await expect(rows(page).nth(3)).toContainText('GetStatus');
  });

  await test.step('a field and its bytes light each other; a field becomes a column and a filter', async () => {
    await rows(page).nth(3).click();
    const card = details(page).getByRole('article', { name: 'Message 4' });
    await expect(details(page).getByRole('article', { name: 'Message 5' })).toBeVisible();
    const field = card.getByRole('treeitem', { name: /^Name/ });
    await field.hover();
    await expect(card.locator('.hex-bytes [data-mark=lit]').first()).toHaveAttribute('data-offset', '12');
    await card.locator('.hex-bytes [data-offset="14"]').click();
    await expect(field).toHaveAttribute('aria-selected', 'true');
    // Where the selection and the pointed field overlap, the narrower shows.
    const answer = details(page).getByRole('article', { name: 'Message 5' });
    const [whole, part] = [/^value/, /^Name/].map((name) => answer.getByRole('treeitem', { name }));
    const firstByte = answer.locator('.hex-bytes [data-offset="12"]');
    await whole.click();
    await page.keyboard.press('ArrowRight');
    await expect(firstByte).toHaveAttribute('data-mark', 'selected');
    await part.hover();
    await expect(firstByte).toHaveAttribute('data-mark', 'lit');
    await checkScreen(page, 'pointed-in-selection');
    await part.click();
    await whole.hover();
    await expect(answer.locator('.hex-bytes [data-mark=lit]').first()).toBeAttached();
    await expect(firstByte).toHaveAttribute('data-mark', 'selected');
    await field.click({ button: 'right' });
    await page.getByRole('menuitem', { name: 'Add as a column' }).click();
    await expect(page.getByRole('columnheader', { name: 'value.Name' })).toBeVisible();
    await field.click({ button: 'right' });
    await page.getByRole('menuitem', { name: 'Show messages with this value' }).click();
    await expect(page.getByRole('combobox', { name: 'Filter', exact: true })).toHaveValue(/^value\.Name == "/);
  });

  await test.step('the filter completes, and points at a mistake', async () => {
    const filter = page.getByRole('combobox', { name: 'Filter', exact: true });
    await filter.fill('kind == req');
    await expect(page.getByRole('option', { name: 'request' })).toBeVisible();
    await filter.press('Tab');
    await expect(page.getByTestId('count')).toHaveText(/^5 of/);
    await filterBy(page, 'knid == reply');
    await expect(page.getByRole('alert')).toContainText('did you mean kind');
    await checkScreen(page, 'filter-mistake');
    await filterBy(page, '');
    await filter.press('Escape');
  });

  await test.step('the keyboard moves, marks, notes, copies and finds', async () => {
    await expect(page.getByRole('grid', { name: 'Messages' })).toBeFocused();
    await page.keyboard.press('ArrowDown');
    await page.keyboard.press('ArrowDown');
    await expect(details(page).getByRole('article', { name: 'Message 6' })).toBeVisible();
    await page.keyboard.press('m');
    await expect(selectedRow(page).getByRole('img', { name: 'Marked' })).toBeVisible();
    await page.keyboard.press('ControlOrMeta+C');
    await expect.poll(() => clipboardOf(app)).toMatch(/^\{"n":6,/);
    await page.keyboard.press('n');
    await page.getByRole('textbox', { name: 'Note' }).fill('look here');
    await page.keyboard.press('Enter');
    await expect(details(page)).toContainText('look here');
    await page.keyboard.press('ControlOrMeta+F');
    await page.keyboard.type('nowhere to be found\n');
    await expect(page.getByText('Not found')).toBeVisible();
    await page.getByRole('textbox', { name: 'Find in payloads' }).fill('DISPLAY');
    await page.keyboard.press('Enter');
    await expect(details(page).locator('.hex-bytes [data-mark=selected]')).toHaveCount('display'.length);
  });

  await test.step('a colour rule tints rows', async () => {
    await command(page, 'Colour rules');
    await page.getByRole('combobox', { name: 'Filter of rule 1' }).fill('n == 2');
    await checkScreen(page, 'colours');
    await page.getByRole('button', { name: 'Apply' }).click();
    await expect(page.locator('#row-2')).toHaveAttribute('data-tone', 'amber');
    await checkScreen(page, 'details');
  });

  await test.step('after a restart the settings and the unsaved note are there, and saving keeps the note', async () => {
    await app.evaluate(({ Menu }) => Menu.getApplicationMenu()?.getMenuItemById('theme.dark')?.click());
    await expect(page.locator('html')).toHaveAttribute('data-theme', 'dark');
    await app.close();
    ({ app, page } = await launch());
    await expect(page.locator('html')).toHaveAttribute('data-theme', 'dark');
    await page.getByRole('button', { name: /^service\.jsonl/ }).click();
    await expect(page.getByRole('columnheader', { name: 'value.Name' })).toBeVisible();
    await expect(page.locator('#row-6').getByRole('img', { name: 'Note' })).toBeVisible();
    await pickFile(app, scratch('saved.pcapng'));
    await page.keyboard.press('ControlOrMeta+S');
    await expect.poll(() => existsSync(scratch('saved.pcapng'))).toBe(true);
  });

  await test.step('a second start hands its file to this window', async () => {
    expect(await start(process.execPath, CLI, scratch('saved.pcapng')).done).toBe(0);
    await expect(page).toHaveTitle(/saved\.pcapng/);
    await filterBy(page, 'marked && note == "look here"');
    await expect(rows(page)).toHaveCount(1);
  });

  await test.step('a cut file says so, and one that is no capture says why', async () => {
    writeFileSync(
      scratch('cut.pcapng'),
      readFileSync(scratch('saved.pcapng')).subarray(0, statSync(scratch('saved.pcapng')).size - 9),
    );
    await open(app, page, scratch('cut.pcapng'));
    await expect(page.getByText(/cut short/)).toBeVisible();
    writeFileSync(scratch('junk'), 'hello\n');
    await open(app, page, scratch('junk'));
    await expect(page.getByText(/junk: it is not a capture/)).toBeVisible();
  });
});

test('shows what protocols add, and takes a dropped file in a browser', async ({ browse }) => {
  const { page } = await browse(corpus('dex', 'forward-call.jsonl'));
  const drop = async (name: string, text: string): Promise<void> => {
    const dataTransfer = await page.evaluateHandle(
      ([fileName, content]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([content], fileName));
        return transfer;
      },
      [name, text],
    );
    await page.locator('main').dispatchEvent('drop', { dataTransfer });
    await expect(page).toHaveTitle(new RegExp(name));
  };

  await test.step('both legs of a forwarded call are shown together', async () => {
    await filterBy(page, 'cause && kind == request');
    await rows(page).first().click();
    await expect(details(page).getByRole('article')).toHaveCount(4);
    await expect(details(page).getByText('Forwarded from')).toHaveCount(2);
    await filterBy(page, '');
    await checkScreen(page, 'legs');
  });

  await test.step('type definitions are in the tree', async () => {
    await drop('structs.jsonl', readFileSync(corpus('vom', 'structs.jsonl'), 'utf8'));
    await rows(page).first().click();
    await expect(details(page).getByRole('treeitem', { name: /^type/i }).first()).toBeVisible();
    await checkScreen(page, 'types');
  });

  await test.step('a secret is masked in the row, the tree and the bytes until it is revealed', async () => {
    const hex = Buffer.from('{"jsonrpc":"2.0","id":1,"method":"login","params":{"password":"hunter2"}}\n').toString(
      'hex',
    );
    await drop('login.jsonl', `${JSON.stringify({ t: 0, conn: 1, from: 'client', hex })}\n`);
    await rows(page).first().click();
    await expect(details(page).getByRole('treeitem', { name: /^password/ })).toContainText('••••');
    await expect(page.locator('body')).not.toContainText(/hunt|ter2|6875|6e74/);
    await page.getByRole('button', { name: 'Reveal secrets' }).click();
    await expect(rows(page).first()).toContainText('hunter2');
    await expect(details(page).getByRole('treeitem', { name: /^password/ })).toContainText('hunter2');
  });
});
