import { once } from 'node:events';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { createInterface } from 'node:readline';
import type { Locator, Page } from '@playwright/test';
import { composerOf } from './support/composer.js';
import { expect, test } from './support/fixtures.js';
import { checkScreen, command, details, pickFile, rows, takeOver } from './support/window.js';

const RULES = 'rules:\n  - when: name == boom\n    do: [{ error: refused }]\n';
const line = (message: object): string => `${JSON.stringify({ jsonrpc: '2.0', ...message })}\n`;

/** A JSON-RPC service that answers each request with its parameters. */
async function serve(path: string) {
  const heard: { method: string; params: unknown }[] = [];
  const sockets = new Set<Socket>();
  const server = createServer((socket) => {
    sockets.add(socket.on('error', () => undefined));
    createInterface({ input: socket })
      .on('error', () => undefined)
      .on('line', (text) => {
        const request = JSON.parse(text);
        heard.push(request);
        socket.write(line({ id: request.id, result: request.params ?? null }));
      });
  });
  await once(server.listen(path).unref(), 'listening');
  const end = (): void => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  return { heard, end };
}

/** One call on a connection of its own. */
async function ask(path: string, method: string, params?: unknown): Promise<Record<string, unknown>> {
  const socket = connect(path).unref();
  socket.write(line({ id: 1, method, params }));
  const [answer] = await once(socket, 'data');
  socket.destroy();
  return JSON.parse(String(answer));
}

const button = (within: Page | Locator, name: string): Locator => within.getByRole('button', { name, exact: true });
const text = (page: Page, name: string): Locator => page.getByRole('textbox', { name, exact: true });
const sources = (page: Page): Locator => page.getByRole('list', { name: 'Sources' }).getByRole('listitem');

async function drawer(page: Page, name: string): Promise<Locator> {
  const panel = page.getByRole('tabpanel', { name });
  if (!(await panel.isVisible())) await page.getByRole('tab', { name }).click();
  return panel;
}

async function sourceMenu(page: Page, source: Locator, item: string): Promise<void> {
  await source.click({ button: 'right' });
  await page.getByRole('menuitem', { name: item, exact: true }).click();
}

test.use({ settings: {} });

test('nothing that is typed is lost or misstated, even through kill -9', async ({ launch, scratch, echo }) => {
  test.slow();
  const path = scratch('lamp.sock');
  let service = await serve(path);
  let { app, page } = await launch();
  const tap = (): Locator => sources(page).filter({ has: page.getByTitle(/^takeover/) });

  await test.step('the first screen mocks a service from a schema', async () => {
    await checkScreen(page, 'first-screen');
    await page.getByRole('button', { name: 'Mock a service' }).click();
    const dialog = page.getByRole('dialog', { name: 'New mock' });
    await expect(button(dialog, 'A schema')).toHaveAttribute('aria-pressed', 'true');
    await dialog.getByRole('combobox', { name: 'Schema file' }).fill('settings');
    await text(page, 'Listen on').fill(scratch('mock.sock'));
    await checkScreen(page, 'mock-from-schema');
    await button(dialog, 'Start').click();
    await expect(text(page, 'Rules')).toContainText('name == RawGet');
  });

  await test.step('Ctrl+S in the rules editor saves the rules', async () => {
    await pickFile(app, scratch('mock.yaml'));
    await text(page, 'Rules').press('ControlOrMeta+s');
    await expect.poll(() => existsSync(scratch('mock.yaml'))).toBe(true);
    await text(page, 'Rules').press('ControlOrMeta+End');
    await page.keyboard.insertText('# saved\n');
    await page.keyboard.press('ControlOrMeta+s');
    await expect.poll(() => readFileSync(scratch('mock.yaml'), 'utf8')).toMatch(/RawGet.*# saved/s);
  });

  await test.step('a held message is listed at once, and its editors share one draft', async () => {
    await takeOver(page, path);
    await ask(path, 'status', {});
    const panel = await drawer(page, 'Breakpoints');
    await panel.getByRole('combobox', { name: 'Break when' }).fill('kind == request && name == dim');
    await button(panel, 'Add the breakpoint').click();
    await expect(panel.getByRole('combobox', { name: 'Break when' })).toHaveValue('');
    const held = page.getByRole('list', { name: 'Held now' }).getByRole('listitem');
    const first = ask(path, 'dim', [10]);
    await expect(held).toHaveText([/held [1-9]\d* s.*dim/]);
    await text(page, 'Held message').fill('[77]');
    await button(panel, 'Hex').click();
    await expect(text(page, 'Held message')).toContainText('37 37');
    await checkScreen(page, 'held');
    await button(panel, 'Pass edited').click();
    expect((await first).result).toEqual([77]);
    await expect(rows(page).filter({ hasText: 'dim' })).toContainText(/changed, waited \d+\.\d s/);

    const second = ask(path, 'dim', [20]);
    await expect(text(page, 'Held message')).toContainText('20');
    await text(page, 'Held message').fill('[88]');
    const third = ask(path, 'dim', [30]);
    await held.nth(1).click();
    await expect(text(page, 'Held message')).toContainText('30');
    await button(panel, 'Pass all').click();
    expect([(await second).result, (await third).result]).toEqual([[88], [30]]);
  });

  await test.step('the composer keeps a draft for each name, and finds its own message', async () => {
    const composer = composerOf(page);
    await drawer(page, 'Compose');
    await composer.input('Send to').fill(path);
    await composer.panel.getByRole('option', { name: 'dim' }).click();
    await composer.button('JSON').click();
    await text(page, 'Payload as JSON').fill('[55]');
    await composer.panel.getByRole('option', { name: 'status' }).click();
    await expect(text(page, 'Payload as JSON')).toHaveText('{}');
    await composer.button('Send').click();
    await button(composer.answer, 'Show in the list').click();
    await expect(rows(page).last()).toHaveAttribute('aria-selected', 'true');
    await expect(details(page)).toContainText('status');
    await page.keyboard.press('Escape');
    await composer.panel.getByRole('option', { name: 'dim' }).click();
    await expect(text(page, 'Payload as JSON')).toHaveText('[55]');
    await checkScreen(page, 'composer-draft');
  });

  await test.step('a stopped tap starts again with its rules, and the composer does not blame the service', async () => {
    await sourceMenu(page, tap(), 'Edit the rules');
    await text(page, 'Rules').fill(RULES);
    await text(page, 'Rules').press('ControlOrMeta+Enter');
    await expect(tap()).toContainText('has rules');
    await sourceMenu(page, tap(), 'Stop');
    await expect(sources(page)).toHaveText([/mock$/, /stopped, has rules$/]);
    await expect(page.getByText(/closed/)).toHaveCount(0);
    await button(page, 'Start lamp.sock').click();
    await expect(tap()).toHaveAttribute('data-tone', 'green');
    expect(await ask(path, 'boom')).toMatchObject({ error: { message: 'refused' } });
  });

  await test.step('a tap whose service has died is not green', async () => {
    service.end();
    await expect(sources(page).last()).toContainText('service is down');
    await expect(sources(page).last()).toHaveAttribute('data-tone', 'amber');
    await checkScreen(page, 'service-down');
    service = await serve(path);
    await expect(tap()).toHaveAttribute('data-tone', 'green');
  });

  await test.step('all of it is there after kill -9, and nothing starts by itself', async () => {
    await text(page, 'Rules').fill(`${RULES}# not applied`);
    const replay = await drawer(page, 'Replay');
    await text(page, 'Address to replay against').fill(scratch('next.sock'));
    await button(replay, 'Settings').click();
    await text(page, 'Replay settings').fill('ignore: [value.uptime]');
    await command(page, 'Inject a message');
    await text(page, 'Name or number').fill('half-typed');
    await page.keyboard.press('Escape');
    await expect.poll(() => readFileSync(scratch('data', 'settings.json'), 'utf8')).toContain('half-typed');
    const { ino } = statSync(path);
    app.process().kill('SIGKILL');
    await expect.poll(() => statSync(path, { throwIfNoEntry: false })?.ino ?? ino).not.toBe(ino);

    ({ app, page } = await launch());
    await expect(sources(page)).toHaveText([/stopped, has rules$/, /mock, stopped$/]);
    expect(await ask(path, 'boom', [1])).toMatchObject({ result: [1] });
    await sourceMenu(page, tap(), 'Edit the rules');
    await expect(text(page, 'Rules')).toContainText('# not applied');
    await checkScreen(page, 'after-restart');
    const breakpoints = await drawer(page, 'Breakpoints');
    await expect(breakpoints.getByRole('checkbox', { name: 'name == dim' })).toBeChecked();
    await drawer(page, 'Compose');
    await expect(text(page, 'Payload as JSON')).toHaveText('[55]');
    await page.getByRole('button', { name: /^Recover the capture/ }).click();
    await button(await drawer(page, 'Replay'), 'Settings').click();
    await expect(text(page, 'Address to replay against')).toHaveValue(scratch('next.sock'));
    await expect(text(page, 'Replay settings')).toContainText('value.uptime');
    await checkScreen(page, 'replay-kept');
    await pickFile(app, scratch('kept.replay.yaml'));
    await text(page, 'Replay settings').press('ControlOrMeta+s');
    await expect(page.getByText('Saved kept.replay.yaml')).toBeVisible();
    expect(readFileSync(scratch('kept.replay.yaml'), 'utf8')).toContain('ignore: [value.uptime]');

    await button(page, 'Start lamp.sock').click();
    await expect(tap()).toHaveAttribute('data-tone', 'green');
    expect(await ask(path, 'boom')).toMatchObject({ error: { message: 'refused' } });
    await command(page, 'Inject a message');
    await expect(text(page, 'Name or number')).toHaveValue('half-typed');
    await page.keyboard.press('Escape');
    await button(page, 'Start mock.sock').click();
    await expect(sources(page).last()).toHaveAttribute('data-tone', 'green');
  });

  await test.step("a lane of the sequence has its socket's name", async () => {
    const other = await echo();
    await takeOver(page, other.path);
    await other.load(1).done;
    await page.getByRole('tab', { name: 'Sequence' }).click();
    await expect(page.locator('.lane-head b')).toContainText(['lamp.sock', 'echo.sock']);
  });
  service.end();
});
