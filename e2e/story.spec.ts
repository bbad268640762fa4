import { readdirSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Page } from '@playwright/test';
import { composerOf } from './support/composer.js';
import { expect, test } from './support/fixtures.js';
import { command, details, filterBy, pickFile, rows, takeOver } from './support/window.js';

const EDITED = 'de ad be ef';

/** Takes over the C service, watches the C client's calls arrive, and sends one of them again with other bytes. */
async function watchAndResend(page: Page, service): Promise<void> {
  const count = page.getByTestId('count');
  await takeOver(page, service.path);
  expect(await service.load(100).done).toBe(0);
  await expect(count).toHaveText(/^201\b/);

  await filterBy(page, 'kind == request && header.event == 0x0201');
  await expect(count).toHaveText('25 of 201');
  await rows(page).last().click();
  await expect(details(page).getByRole('article')).toHaveCount(2);

  await page.keyboard.press('e');
  const composer = composerOf(page);
  await expect(composer.input('Send to')).toHaveValue(service.path);
  await expect(composer.bytes).toContainText('76 bytes');
  await composer.input('Payload as hex').fill(EDITED);
  await expect.poll(composer.hex).toMatch(/01020400deadbeef$/);
  await page.keyboard.press('ControlOrMeta+Enter');
  await expect(composer.answer).toContainText(/reply.*de ?ad ?be ?ef/);
  // It went through the tap, and is there once: a greeting, the call and its reply.
  await expect(count).toHaveText('26 of 204');
  await composer.button('Show in the list').click();
  await expect(details(page)).toContainText('Message 203');
}

async function seeTheEditAgain(page: Page): Promise<void> {
  await expect(page).toHaveTitle(/^story.pcapng/);
  await filterBy(page, 'size == 16 && kind != hello');
  await expect(page.getByTestId('count')).toHaveText('2 of 204');
  await expect(rows(page)).toHaveText([/de ?ad ?be ?ef/, /de ?ad ?be ?ef/]);
}

test('takes over, watches, filters, resends, saves, quits and reopens', async ({ launch, echo, scratch }) => {
  const service = await echo();
  const socket = statSync(service.path).ino;
  const { app, page } = await launch();
  await watchAndResend(page, service);
  await pickFile(app, scratch('story.pcapng'));
  await command(page, 'Save…');
  await expect(page.getByText('Saved story.pcapng')).toBeVisible();
  await app.close();
  expect([statSync(service.path).ino, await service.load(10).done]).toEqual([socket, 0]);

  const again = (await launch()).page;
  await again.getByRole('region', { name: 'Recent files' }).getByRole('button').click();
  await seeTheEditAgain(again);
  const composer = composerOf(again);
  await composer.button('History').click();
  await composer.panel.getByRole('option', { name: '0x0201' }).click();
  await expect(composer.input('Payload as hex')).toHaveText(EDITED);
});

test('does the same through the browser door', async ({ browse, echo, scratch }) => {
  const service = await echo();
  const { page, server } = await browse();
  await watchAndResend(page, service);
  await command(page, 'Save…');
  const dialog = page.getByRole('dialog', { name: 'Save the capture' });
  await dialog.getByRole('textbox').last().fill(scratch('story.pcapng'));
  await dialog.getByRole('button', { name: 'Save', exact: true }).click();
  await expect(page.getByText('Saved story.pcapng')).toBeVisible();
  server.child.kill('SIGINT');
  expect([await server.done, await service.load(10).done]).toEqual([0, 0]);
  expect(readdirSync(dirname(service.path)).filter((name) => name.includes('echo'))).toEqual(['echo.sock']);

  await seeTheEditAgain((await browse(scratch('story.pcapng'))).page);
});
