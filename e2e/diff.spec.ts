import { exchange, writeRecording } from '../test/support/line-recording.js';
import { corpus, expect, test } from './support/fixtures.js';
import { checkScreen, command, pickFile, rows } from './support/window.js';

test('compares two messages, and two captures', async ({ launch, scratch }) => {
  const listing = (pid: number, state: string) => ({ services: [{ name: 'network', pid, state }] });
  const before = writeRecording(scratch('before.jsonl'), [
    ...exchange(1, 'list', {}, listing(212, 'running')),
    ...exchange(2, 'stop', { name: 'network' }, true),
    ...exchange(3, 'list', {}, listing(0, 'stopped')),
  ]);
  const after = writeRecording(scratch('after.jsonl'), [
    ...exchange(1, 'status', { name: 'network' }, 'up'),
    ...exchange(2, 'list', {}, listing(97, 'running')),
    ...exchange(3, 'stop', { name: 'network' }, true),
    ...exchange(4, 'list', {}, listing(0, 'stopped')),
  ]);
  const { app, page } = await launch(before);
  const status = page.getByRole('status', { name: 'Diff status' });

  await rows(page).nth(1).click({ button: 'right' });
  await page.getByRole('menuitem', { name: 'Compare with another message' }).click();
  await rows(page).nth(5).click();
  await expect(status).toHaveText('2 differences');
  const messages = page.getByRole('table', { name: '#2 reply list and #6 reply list' });
  await expect(messages.getByRole('row', { name: /state differs/ })).toContainText('"running""stopped"');
  await checkScreen(page, 'diff-messages');

  await page.getByRole('button', { name: 'Captures', exact: true }).click();
  await pickFile(app, after);
  await page.getByRole('button', { name: 'Open a capture to compare' }).click();
  const changes = page.getByRole('table', { name: 'Changes' }).locator('tbody tr');
  await expect(changes).toHaveText([/added1status/, /differs2 → 4list.*pid: 212 → 97/]);
  await changes.nth(1).click();
  await expect(rows(page).nth(1)).toHaveAttribute('aria-selected', 'true');
  await expect(page.getByRole('row', { name: /pid differs/ })).toContainText('21297');
  await checkScreen(page, 'diff-captures');
  await page.getByRole('button', { name: 'Ignore value.result.services[0].pid' }).click();
  await expect(status).toHaveText('6 same, 1 added');
  await page.getByRole('button', { name: 'Swap the captures' }).click();
  await expect(status).toHaveText('5 same, 1 different, 1 removed');

  await pickFile(app, corpus('sutra', 'api-service.jsonl'));
  await command(page, 'Open a capture');
  await expect(page).toHaveTitle(/api-service/);
  await page.getByRole('button', { name: 'Messages', exact: true }).click();
  await rows(page).nth(2).click();
  await expect(page.getByRole('table', { name: /#2 reply list in before.jsonl and #3 reply/ })).toBeVisible();

  await test.step('the menu of a capture that is not shown works on that capture', async () => {
    await page.getByRole('button', { name: /^after\.jsonl/ }).click({ button: 'right' });
    await page.getByRole('menuitem', { name: 'Protocol and schema' }).click();
    await expect(page).toHaveTitle(/after\.jsonl/);
  });
});
