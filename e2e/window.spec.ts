import { expect, fixture, test } from './support/fixtures.js';
import { checkScreen, command, details, filterBy, pickFile, rows, takeOver } from './support/window.js';

test('attaches, lists live calls, and opens a file', async ({ launch, echo }) => {
  const service = await echo();
  const { app, page } = await launch();
  await checkScreen(page, 'welcome');
  await takeOver(page, service.path);
  expect(await service.load(100).done).toBe(0);
  await filterBy(page, 'kind == reply');
  await expect(page.getByTestId('count')).toHaveText(/^100 of/);
  await pickFile(app, fixture('sutra', 'api-display.jsonl'));
  await command(page, 'Open a capture');
  await expect(page).toHaveTitle(/api-display/);
  await rows(page).nth(3).click();
  await expect(details(page).getByRole('article').first()).toBeVisible();
  await checkScreen(page, 'details');
});
