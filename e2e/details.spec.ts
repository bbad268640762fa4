import { existsSync, readFileSync } from 'node:fs';
import { corpus } from '../test/support/corpus.js';
import { type Said, STACK, TOOL_CALL, writeJsonRpc } from '../test/support/shop-capture.js';
import { expect, test } from './support/fixtures.js';
import { checkScreen, details, pickFile, rows } from './support/window.js';

test.use({ settings: {} });

const TICKS = Array.from({ length: 300 }, (_, t): Said => [20 + t, 1 + (t % 2), { method: 'tick', params: { t } }]);

test('shows a message as tree, JSON, text and hex, and its connection as one text', async ({ launch, scratch }) => {
  const file = writeJsonRpc(scratch('tool.jsonl'), [...TOOL_CALL, ...TICKS]);
  let { app, page } = await launch(file);
  const tab = (name: string) => details(page).getByRole('tab', { name });
  const [request, answer] = [1, 2].map((n) => details(page).getByRole('article', { name: `Message ${n}` }));
  const secrets = /hunter2|k3yk3y/;
  await rows(page).first().getByText('ok').click();
  for (const part of [rows(page).first(), request]) await expect(part).toContainText('tools/call checkout');

  await test.step('the tree has real line breaks, opened JSON, the image and all of a long string', async () => {
    await expect(answer.getByRole('treeitem', { name: /^sku/ })).toContainText('tea');
    expect(await answer.locator('pre').first().innerText()).toBe(STACK);
    await expect(answer.getByRole('figure')).toContainText('2 × 2');
    await checkScreen(page, 'tree');
    await answer.getByRole('button', { name: /more characters/ }).click();
    await expect(answer).toContainText('Thank you.');
    await expect(details(page).locator('.hex')).toHaveCount(0);
    const scrolling = (all: Element[]) =>
      all.filter((each) => each.scrollHeight > each.clientHeight && getComputedStyle(each).overflowY === 'auto').length;
    expect(await details(page).locator('*').evaluateAll(scrolling)).toBe(1);
  });

  await test.step('each tab masks secrets, and can be searched to its end', async () => {
    await page.keyboard.press('ControlOrMeta+Shift+F');
    await page.keyboard.type('thank');
    await expect(answer.getByRole('treeitem')).toHaveText([/content\[3\]\.text.*Thank you\./]);
    await checkScreen(page, 'tree-search');
    for (const name of ['JSON', 'Text']) {
      await tab(name).click();
      await expect(answer.locator('mark')).toHaveText('Thank');
      await expect(answer.locator('mark')).toBeInViewport();
    }
    await tab('Hex').click();
    await expect(answer.locator('.hex-bytes [data-mark=selected]')).toHaveText(['54', '68', '61', '6e', '6b']);
    await expect(answer.locator('.hex-bytes [data-mark=selected]').first()).toBeInViewport();
    await checkScreen(page, 'hex-search');
    await tab('Text').click();
    await details(page).getByRole('textbox', { name: 'Search the message' }).fill('stock');
    await expect(details(page).getByRole('status')).toHaveText('1 of 2');
    await page.keyboard.press('Enter');
    await expect(details(page).getByRole('status')).toHaveText('2 of 2');
    await expect(request).toContainText('password: ••••');
    await expect(page.locator('body')).not.toContainText(secrets);
    await checkScreen(page, 'text');
    await page.keyboard.press('Escape');
  });

  await test.step('the connection reads as one text, to its end and without the other', async () => {
    await details(page).getByRole('button', { name: 'Follow the connection' }).click();
    const dialog = page.getByRole('dialog', { name: 'Connection 1' });
    const text = dialog.getByRole('region', { name: 'Conversation' });
    await expect(text).toContainText(/client request tools\/call.*service reply.*at reserve/s);
    await checkScreen(page, 'transcript');
    await text.press('Tab');
    await page.keyboard.press('ArrowDown');
    await expect(text.getByRole('button', { name: '#2', exact: true })).toBeFocused();
    await page.keyboard.press('Tab');
    await expect(text.locator(':focus')).toHaveCount(0);
    const endsWith = (count: string) =>
      expect(async () => {
        await text.evaluate((element) => element.scrollTo(0, element.scrollHeight));
        await expect(dialog.getByText(count, { exact: true })).toBeVisible({ timeout: 200 });
      }).toPass();
    await endsWith('152 messages');
    await expect(text).not.toContainText(secrets);
    await page.keyboard.press('ControlOrMeta+F');
    await page.keyboard.type('AT RESERVE');
    await endsWith('1 matching message');
    await expect(text.locator('mark')).toHaveText('at reserve');
    await dialog.getByLabel('Search the conversation').fill('hunter2');
    await expect(text).toContainText('Not found');
    await dialog.getByRole('button', { name: 'As sent' }).click();
    await dialog.getByRole('button', { name: 'Reveal secrets' }).click();
    await expect(text).toContainText('{"password":"hunter2"}');
    await pickFile(app, scratch('all.txt'));
    await dialog.getByRole('button', { name: 'Save as text' }).click();
    await expect.poll(() => existsSync(scratch('all.txt'))).toBe(true);
    expect(readFileSync(scratch('all.txt'), 'utf8').match(/^#\d+ |Thank you/gm)).toHaveLength(153);
    await page.keyboard.press('Escape');
  });

  await test.step('a wide screen has request and answer, or tree and bytes, side by side', async () => {
    await page.setViewportSize({ width: 1920, height: 1080 });
    await tab('Tree').click();
    const top = async (part: typeof request) => (await part.boundingBox())?.y;
    await expect.poll(async () => (await top(answer)) === (await top(request))).toBe(true);
    await details(page).getByRole('button', { name: 'Show the bytes beside the tree' }).click();
    await expect.poll(() => top(request.locator('.hex'))).toBe(await top(request.getByRole('tree')));
  });

  await test.step('the tab and the bytes are remembered', async () => {
    await tab('JSON').click();
    await expect(request).toContainText('"name": "checkout"');
    await app.close();
    ({ app, page } = await launch(file));
    await rows(page).first().getByText('ok').click();
    await expect(tab('JSON')).toHaveAttribute('aria-selected', 'true');
    await tab('Tree').click();
    await expect(details(page).locator('.hex')).toHaveCount(2);
  });

  await test.step('a stream of answers stands inside its call, in the list and in the details', async () => {
    await pickFile(app, corpus('varlink', 'more-oneway.jsonl'));
    await page.keyboard.press('ControlOrMeta+O');
    const stream = rows(page)
      .filter({ has: page.getByTitle(/messages inside$/) })
      .first();
    await stream.getByRole('button', { name: 'Show its answers' }).click();
    await stream.getByText('ok', { exact: true }).click();
    await expect(rows(page).filter({ hasText: 'reply…' }).nth(1)).toBeVisible();
    await expect(details(page).getByTitle('More answers may follow').nth(1)).toHaveText('reply…');
    await checkScreen(page, 'stream');
  });
});
